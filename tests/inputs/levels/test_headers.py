import pytest
from lattice_files import MASS, load

from fveft.errors import InputError
from fveft.inputs.files.units import stated_unit
from fveft.inputs.levels.headers import stated_frame


@pytest.mark.parametrize(
    ("frame", "names"),
    [
        ("cm", ["E_cm", "ecm value", "aEcm", "E*", r"$E_{\rm cm}$", r"$E_\mathrm{c.m.}$", "√s"]),
        ("lab", ["E_lab", "dElab", "a_dE_lab", "Lab energy", "E (lab)"]),
        (None, ["E", "energy", "label", "level", "E label", "shift"]),
    ],
)
def test_frames_that_names_state(frame, names):
    assert list(map(stated_frame, names)) == [frame] * len(names)


@pytest.mark.parametrize(
    ("unit", "names"),
    [
        ("mass", ["E/M", "E_cm/m_N", "Ecm_over_mref_0", "ecm_3_ref", "E over mN"]),
        ("pion mass", ["E/m_pi", "E/mπ"]),
        ("GeV", ["p^2 [GeV^2]", "E/GeV", "k² (GeV²)"]),
        ("lattice", ["a_t E", "aM", "am_N"]),
        (None, ["energy_ref", "run/mean", "name", "beam"]),
    ],
)
def test_units_that_names_state(unit, names):
    assert list(map(stated_unit, names)) == [unit] * len(names)


@pytest.mark.parametrize(
    ("header", "value", "form"),
    [
        ("E_cm", 2 * MASS - 3, "cm"),
        ("Elab", 2 * MASS - 3, "lab"),
        ("ΔE", -3, "threshold_shift"),
        ("dE_cm", -3, "cm_shift"),
        ("B (MeV)", 3, "binding"),
        ("k^2", (MASS - 1.5) ** 2 - MASS**2, "p2"),
    ],
)
def test_a_name_that_agrees_with_the_form_needs_no_entry(tmp_path, header, value, form):
    data = load(tmp_path, f"channel,{header},err\nnn,{value},1\n", energy=form)
    assert (data.energies, data.warnings) == (pytest.approx([-3]), ())


@pytest.mark.parametrize(
    ("header", "form", "meant"),
    [
        ("B", "threshold_shift", "binding"),
        ("p^2 [MeV^2]", "threshold_shift", "p2"),
        ("dE_lab", "binding", "threshold_shift"),
        ("dE_cm", "threshold_shift", "cm_shift"),
    ],
)
def test_a_name_that_contradicts_the_form(tmp_path, header, form, meant):
    with pytest.raises(InputError, match=f"`energy: {meant}`"):
        load(
            tmp_path, f"channel,psq,{header}\nnn,1,3(1)\n", energy=form, columns={"energy": header}
        )


@pytest.mark.parametrize(
    ("ends", "keys"),
    [
        ("lower 95% CI,upper 95% CI", {}),
        ("lo,hi", {"confidence": "95%"}),
        ("2.5%,97.5%", {"columns": {"lower": "2.5%", "upper": "97.5%"}}),
    ],
)
def test_intervals(tmp_path, ends, keys):
    data = load(tmp_path, f"channel,energy,{ends}\nnn,-3,-5,-1.08\n", **keys)
    assert (data.errors, data.warnings) == (pytest.approx([1], rel=1e-4), ())


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("lower,upper\nnn,-3,-5,-1", {}, "an interval with its `confidence`"),
        ("95CI lower,95CI upper\nnn,-3,-5,-1", {"confidence": 68}, "has 95% intervals"),
        ("lower,upper\nnn,-3,2,2", {"confidence": 68}, "not the distances"),
        ("error\nnn,-3,2", {"confidence": 95}, "needs both"),
    ],
)
def test_interval_refusals(tmp_path, content, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"channel,energy,{content}\n", **keys)
