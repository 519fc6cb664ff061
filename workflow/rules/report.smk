rule report:
    """The page, its figures, and the tables."""
    localrule: True
    input:
        inputs_of("report"),
    output:
        output_of("report"),
        PLAN.output / "fits.csv",
    params:
        settings=settings_of("report"),
    log:
        record_of("report", "logs", ".log"),
    benchmark:
        record_of("report", "benchmarks", ".tsv")
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{RUN} report > {log:q} 2>&1"
