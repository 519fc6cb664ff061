"""The jobs that Snakemake runs: planning, files and MPI."""
