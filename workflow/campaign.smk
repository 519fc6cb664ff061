"""All the rules. A campaign's Snakefile includes this file from the installed package."""


include: "rules/common.smk"
include: "rules/steps.smk"
include: "rules/paper.smk"
