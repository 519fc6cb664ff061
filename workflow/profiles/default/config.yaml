# Snakemake reads this on every run. Flags on the command line take precedence.
cores: all
rerun-incomplete: true
show-failed-logs: true

# These act only with `--cluster slurm` or `--executor slurm`.
jobs: 50                       # in the queue at once
slurm-status-command: squeue   # the default, sacct, hangs where there is no accounting database
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
latency-wait: 30               # seconds for a file to appear on a shared file system
