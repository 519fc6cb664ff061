# The fveft campaign. Edit config/config.yaml, run `snakemake --cores N`, and open results/.


include: "workflow/rules/common.smk"
include: "workflow/rules/two_body.smk"
include: "workflow/rules/nuclei.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/paper.smk"


rule all:
    default_target: True
    localrule: True
    input:
        rules.report.output,
