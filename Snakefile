# The fveft campaign. Edit config/config.yaml, run `snakemake --cores N`, and open results/.

from fveft.resources import WORKFLOW


# The rules of the installed fveft. In a clone, this is workflow/campaign.smk.
include: WORKFLOW


rule all:
    default_target: True
    localrule: True
    input:
        rules.report.output,
