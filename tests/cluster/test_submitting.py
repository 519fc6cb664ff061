"""What jobs ask for, and what follows when SLURM says no."""

import tempfile

import pytest
from campaigns import SETS
from slurm_cluster import partition, setting, slurm

pytestmark = pytest.mark.slurm

FAILING = "echo $SLURM_JOB_ID >> started; exit 1"
SURROUNDED = """
rule {name}:
    output: "{name}"
    {extra}
    shell: "echo $OMP_NUM_THREADS $TMPDIR > {{output}}"
"""
REFUSAL = """
    echo "sbatch: error: {}" >&2
    echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy" \\
        "(job submit limit, user's size and/or time limits)" >&2
    exit 1
"""


def details(job):
    return slurm("scontrol", "show", "job", job).split()


def test_a_retry_stays_within_the_partitions_limit_and_runs_once(campaign):
    slurm("scontrol", "update", "PartitionName=local", "MaxTime=60")
    campaign.change(execution={"minutes": 40, "retries": 1})
    campaign.add_rule("failing", FAILING)
    campaign.complete("failing", succeeds=False)
    assert campaign.jobs("%l %m") == ["40:00 2000M", "1:00:00 4000M"]
    assert campaign.starts() == campaign.jobs()


def test_a_qos_may_lift_the_partitions_limit(campaign):
    slurm("scontrol", "update", "PartitionName=local", "MaxTime=30")
    partition("lifted")  # a real QOS would need accounting
    campaign.wrap("sbatch", '[[ $* =~ --qos=long ]] && exec $real -p lifted "$@"; $real "$@"')
    campaign.change(execution={"minutes": 600})
    campaign.complete("gated", "--default-resources", "qos=long")
    assert campaign.jobs("%l") == ["10:00:00"]


def test_a_refusal_of_the_time_is_met_once_for_all_jobs(campaign):
    campaign.wrap("sbatch", 'echo >> calls; $real "$@"')
    campaign.add_rule("second", "touch {output}")
    with setting("EnforcePartLimits=ALL"):
        slurm("scontrol", "update", "PartitionName=local", "MaxTime=20")
        assert "allows 20 minutes" in campaign.complete("gated", "second")
    assert campaign.jobs("%l") == ["20:00", "20:00"]
    assert (campaign.folder / "calls").read_text() == "\n" * 3


@pytest.mark.parametrize("workflow", ["other", "campaign"])
def test_a_job_has_the_surroundings_that_snakemake_gives_it(campaign, workflow):
    snakefile, scratch = campaign.folder / "Snakefile", campaign.folder / "scratch"
    rules = snakefile.read_text() if workflow == "campaign" else ""
    for name, extra in ("plain", "threads: 1"), ("roomy", f"resources: tmpdir={str(scratch)!r}"):
        rules += SURROUNDED.format(name=name, extra=extra)
    snakefile.write_text(rules + 'shell.suffix("; touch suffix")\n' * (workflow == "other"))
    campaign.environment["OMP_NUM_THREADS"] = "7"
    campaign.complete("plain", "roomy", cluster=("--cluster", "sbatch -t 5"))
    assert (campaign.folder / "plain").read_text().split() == ["1", tempfile.gettempdir()]
    assert (campaign.folder / "roomy").read_text().split() == ["1", str(scratch)]
    assert (campaign.folder / "suffix").exists() == (workflow == "other")


def test_a_group_of_the_users_is_not_retried_inside_its_job(campaign):
    campaign.change(execution={"retries": 1})
    campaign.add_rule("failing", FAILING, 'group: "mine"')
    campaign.complete("failing", succeeds=False)
    assert campaign.starts() == campaign.jobs()
    assert len(campaign.jobs()) == 2


def test_a_retry_that_a_qos_refuses_asks_for_what_it_first_had(campaign):
    refusal = REFUSAL.format("QOSMaxWallDurationPerJobLimit")
    campaign.wrap("sbatch", f'if [[ $* =~ (--time=|-t\\ )60 ]]; then {refusal} fi; $real "$@"')
    campaign.change(execution={"retries": 1})
    campaign.add_rule("flaky", "[ -e tried ] && touch {output} || ! touch tried")
    campaign.complete("flaky")
    assert campaign.jobs("%l") == ["30:00", "30:00"]


def test_a_job_that_can_never_start_ends_the_run_and_says_why(campaign):
    slurm("scontrol", "update", "PartitionName=local", "MaxTime=60")
    campaign.change(execution={"retries": 1})
    output = campaign.complete("gated", cluster=("--cluster", "sbatch -t 90"), succeeds=False)
    assert "never start it, for the reason PartitionTimeLimit" in output
    assert campaign.jobs("%T") == ["CANCELLED"]


def test_a_machine_without_slurm(campaign):
    campaign.wrap("squeue", "echo 'squeue: command not found' >&2; exit 127")
    output = campaign.complete("gated", succeeds=False)
    assert "SLURM cannot be used from here: squeue: command not found" in output
    assert "Traceback" not in output


def test_a_refusal_of_bad_input_is_not_retried(campaign):
    campaign.change(execution={"retries": 2, "ranks": 2})
    campaign.snakemake(SETS, "--cores", "2", "--config", "execution={ranks: 1}")
    (campaign.folder / SETS).write_text("damaged")
    output = campaign.complete("results/matrices/r0_0.4.h5", succeeds=False)
    assert "Delete it" in output
    assert len(campaign.jobs()) == 1


def test_a_full_quota_is_waited_out_and_a_lost_answer_submits_nothing_twice(campaign):
    script = f"""
        echo >> calls
        case $(wc -l < calls) in
            1 | 2) {REFUSAL.format("QOSMaxSubmitJobPerUserLimit")} ;;
            3) $real "$@" >/dev/null; echo "Socket timed out on send/recv operation" >&2; exit 1 ;;
        esac
        $real "$@"
    """
    campaign.wrap("sbatch", script)
    with campaign.submit("gated") as process:
        campaign.wait_for(lambda: "SLURM jobid" in campaign.output, process)
        campaign.open_gate()
        assert campaign.finish(process).count("QOSMaxSubmitJobPerUserLimit") == 1
    assert len(campaign.jobs()) == 1


def test_the_shipped_profile_with_resources_for_single_rules(campaign):
    partition("other")
    campaign.change(execution={"ranks": 2})
    profile = campaign.folder / "workflow/profiles/slurm/config.yaml"
    rules = "set-resources: {fit: {slurm_partition: other}, sets: {tasks_per_node: 1}}\n"
    profile.write_text(profile.read_text().replace("my_partition", "local") + rules)
    target = "results/spectra/r0_0.4/dineutron.json"
    campaign.complete(target, cluster=("--profile", "workflow/profiles/slurm"))
    assert campaign.jobs("%P %l") == [f"{p} 30:00" for p in ("local", "local", "other", "local")]
    sets = details(campaign.jobs()[0])
    assert {"NumTasks=2", "NtasksPerN:B:S:C=1:0:*:*", "MinMemoryCPU=2000M"} <= set(sets)
    assert "Account=my_account" in sets


def test_an_sbatch_command_as_in_snakemake_7(campaign):
    command = "mkdir -p mine && sbatch -A x -t 10 -c {threads} --mem-per-cpu={resources.mem_mb}"
    campaign.complete("gated", cluster=("--cluster", command + " -o mine/{rule}.out"))
    (job,) = campaign.jobs()
    assert {"Account=x", "TimeLimit=00:10:00", "MinMemoryCPU=2000M"} <= set(details(job))
    assert (campaign.folder / "mine/gated.out").exists()


@pytest.mark.parametrize("flags", [(), ("--slurm-array-jobs", "all")], ids=["ours", "stock"])
def test_the_executor_flag_and_the_slurm_plugins_settings(campaign, flags):
    campaign.complete("gated", "--slurm-no-requeue", *flags, cluster=("--executor", "slurm"))
    (job,) = campaign.jobs()
    assert {"Requeue=0", "TimeLimit=00:30:00", "MinMemoryNode=2000M"} <= set(details(job))
