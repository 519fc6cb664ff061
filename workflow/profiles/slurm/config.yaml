# Your cluster's names. Fill them in, then run `snakemake --profile workflow/profiles/slurm`.
# Time and memory of each job are `execution.minutes` and `execution.memory_mb` in the config.
executor: slurm
default-resources:
  slurm_account: my_account
  slurm_partition: my_partition

# To treat one rule differently:
# set-resources:
#   predict: {runtime: 240, mem_mb: 8000, slurm_partition: long}
#   sets: {tasks_per_node: 4}
