rule three_body:
    """D0, and the joint covariance of all LECs."""
    input:
        inputs_of("three_body"),
    output:
        output_of("three_body"),
    params:
        settings=settings_of("three_body"),
    log:
        record_of("three_body", "logs", ".log"),
    benchmark:
        record_of("three_body", "benchmarks", ".tsv")
    retries: EXECUTION.retries
    threads: EXECUTION.ranks
    resources:
        **MPI_RESOURCES,
    shell:
        LAUNCH + "{RUN} three_body --r0 {wildcards.r0} --ranks {EXECUTION.ranks} > {log:q} 2>&1"


rule predict:
    """One channel's ground state in each box."""
    input:
        inputs_of("predict"),
    output:
        output_of("predict"),
    params:
        settings=settings_of("predict"),
    log:
        record_of("predict", "logs", ".log"),
    benchmark:
        record_of("predict", "benchmarks", ".tsv")
    retries: EXECUTION.retries
    threads: EXECUTION.ranks
    resources:
        **MPI_RESOURCES,
    shell:
        LAUNCH + "{RUN} predict --r0 {wildcards.r0} --part {wildcards.part} --ranks {EXECUTION.ranks} > {log:q} 2>&1"
