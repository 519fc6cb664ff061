# Snakemake reads this on every run. Flags on the command line take precedence.
cores: all
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy  # the jobs are alike, so a solver would choose no better

# These act only on a cluster.
jobs: 50                           # in the queue at once
seconds-between-status-checks: 10  # between calls of squeue
latency-wait: 30                   # seconds for a file to appear on a shared file system

# For the SLURM plugin's own executor, which runs only for a few flags; see docs/cluster.md.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
