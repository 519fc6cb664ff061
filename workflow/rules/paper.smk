"""`snakemake paper`: the paper's numerical examples. They take no setting from the config."""

PAPER = PLAN.output / "paper"
PAPER_RUN = f"{PYTHON} -m fveft.paper.run"
# The batches of sets, trained by the published recipe, that each example needs.
PAPER_EXAMPLES = {
    "training": ["descent", "adam"],
    "free": ["unprojected", "projected"],
    "mixing": ["unprojected"],
}


def paper_batches(*examples):
    batches = dict.fromkeys(batch for example in examples for batch in PAPER_EXAMPLES[example])
    return [PAPER / f"sets/{batch}.h5" for batch in batches]


rule paper:
    """The page and its figures."""
    localrule: True
    input:
        [PAPER / f"examples/{example}.json" for example in PAPER_EXAMPLES],
        paper_batches(*PAPER_EXAMPLES),
    output:
        PAPER / "index.html",
    log:
        PLAN.output / "logs/paper/index.log",
    benchmark:
        PLAN.output / "benchmarks/paper/index.tsv"
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{PAPER_RUN} page {output:q} {input:q} > {log:q} 2>&1"


rule paper_sets:
    """One batch of sets by the published recipe."""
    output:
        PAPER / "sets/{part}.h5",
    log:
        PLAN.output / "logs/paper/sets/{part}.log",
    benchmark:
        PLAN.output / "benchmarks/paper/sets/{part}.tsv"
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{PAPER_RUN} sets {output:q} > {log:q} 2>&1"


rule paper_example:
    """One example: the published sets beside the default method and the exact answer."""
    input:
        lambda wildcards: paper_batches(wildcards.part),
    output:
        PAPER / "examples/{part}.json",
    log:
        PLAN.output / "logs/paper/examples/{part}.log",
    benchmark:
        PLAN.output / "benchmarks/paper/examples/{part}.tsv"
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{PAPER_RUN} example {output:q} {input:q} > {log:q} 2>&1"
