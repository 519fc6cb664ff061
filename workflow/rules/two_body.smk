rule grid:
    """Rough fits that place the automatic LEC grid."""
    input:
        inputs_of("grid"),
    output:
        output_of("grid"),
    params:
        settings=settings_of("grid"),
    log:
        record_of("grid", "logs", ".log"),
    benchmark:
        record_of("grid", "benchmarks", ".tsv")
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{RUN} grid --r0 {wildcards.r0} > {log:q} 2>&1"


rule sets:
    """A batch of independent optimisations, over systems, grid points and seeds."""
    input:
        inputs_of("sets"),
    output:
        output_of("sets"),
    params:
        settings=settings_of("sets"),
    log:
        record_of("sets", "logs", ".log"),
    benchmark:
        record_of("sets", "benchmarks", ".tsv")
    retries: EXECUTION.retries
    threads: EXECUTION.ranks
    resources:
        **MPI_RESOURCES,
    shell:
        LAUNCH + "{RUN} sets --r0 {wildcards.r0} --part {wildcards.part} --ranks {EXECUTION.ranks} > {log:q} 2>&1"


rule matrices:
    """The operator matrices of all the sets of each system."""
    input:
        inputs_of("matrices"),
    output:
        output_of("matrices"),
    params:
        settings=settings_of("matrices"),
    log:
        record_of("matrices", "logs", ".log"),
    benchmark:
        record_of("matrices", "benchmarks", ".tsv")
    retries: EXECUTION.retries
    threads: EXECUTION.ranks
    resources:
        **MPI_RESOURCES,
    shell:
        LAUNCH + "{RUN} matrices --r0 {wildcards.r0} --ranks {EXECUTION.ranks} > {log:q} 2>&1"


rule fit:
    """One channel's LECs at each order, their errors, and scattering."""
    input:
        inputs_of("fit"),
    output:
        output_of("fit"),
    params:
        settings=settings_of("fit"),
    log:
        record_of("fit", "logs", ".log"),
    benchmark:
        record_of("fit", "benchmarks", ".tsv")
    group:
        "analysis"
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{RUN} fit --r0 {wildcards.r0} --part {wildcards.part} > {log:q} 2>&1"


rule spectra:
    """The levels at and around the best fits, with their basis errors."""
    input:
        inputs_of("spectra"),
    output:
        output_of("spectra"),
    params:
        settings=settings_of("spectra"),
    log:
        record_of("spectra", "logs", ".log"),
    benchmark:
        record_of("spectra", "benchmarks", ".tsv")
    group:
        "analysis"
    retries: EXECUTION.retries
    resources:
        **RESOURCES,
    shell:
        "{RUN} spectra --r0 {wildcards.r0} --part {wildcards.part} > {log:q} 2>&1"
