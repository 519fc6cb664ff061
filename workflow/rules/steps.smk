"""One rule for each row of STEPS: grid, sets, matrices, fit, spectra, the nuclei, and report."""

# Which other tables and figures there are depends on the results, so they count once they are missed.
REPORT_FILES = sorted({PLAN.output / "fits.csv", PLAN.output / "report/lecs.tex", *missing_files(PLAN)})

for step, row in STEPS.items():

    rule:
        name:
            step
        localrule: step == "report"
        input:
            inputs_of(step),
        output:
            output_of(step),
            REPORT_FILES if step == "report" else [],
        params:
            settings=settings_of(step),
            command=command_of(step),
        log:
            record_of(step, "logs", ".log"),
        benchmark:
            record_of(step, "benchmarks", ".tsv")
        retries: EXECUTION.retries
        threads: EXECUTION.ranks if row.parallel else 1
        resources:
            **(MPI_RESOURCES if row.parallel else RESOURCES),
        shell:
            "{params.command} > {log:q} 2>&1"

    workflow.get_rule(step).docstring = row.purpose
