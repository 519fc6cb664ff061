"""Users' text and our numbers, made fit for LaTeX, figures and file names."""

import math
import re

from fveft.fits.fit import Fit
from fveft.fits.pairs.answer import Estimate
from fveft.inputs.notation import format_measurement
from fveft.theory.variables import term_of

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[*"},  # which a preceding \\ would swallow
    **{sign: f"${sign}$" for sign in "<>|"},
    **{
        letter: f"$\\{name}$"
        for letter, name in zip("ΛΣΞΩΔ", ("Lambda", "Sigma", "Xi", "Omega", "Delta"), strict=True)
    },
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "−": "$-$",
    "∞": r"$\infty$",
    "\n": " ",
}


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in text)


def figure_text(text: str) -> str:
    """Matplotlib reads text between two $ as mathematics, and omits a label that starts with _."""
    return re.sub("^_", " _", text.replace("$", r"\$"))


def file_text(text: str) -> str:
    return re.sub(r"[^\w+-]", "_", text)[:40]


def wave_text(label: str) -> str:
    """3P2 as ³P₂."""
    return "⁰¹²³"[int(label[0])] + label[1] + "".join("₀₁₂₃₄₅₆₇₈₉"[int(n)] for n in label[2:])


def angle_text(label: str) -> str:
    """3P2 as δ(³P₂), and 3P2-3F2 as ε₂."""
    return "ε" + wave_text(label[:3])[-1] if "-" in label else f"δ({wave_text(label)})"


def box_text(box: float) -> str:
    return "" if math.isinf(box) else f" at L = {box:.4g} fm"


def lec_label(name: str) -> str:
    term = term_of(name)
    return f"${term.latex}$ ({unit_text(term.unit)})"


def unit_text(unit: str) -> str:
    """MeV·fm³ as LaTeX and matplotlib write it."""
    plain = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    raised = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda found: f"$^{{{found[0].translate(plain)}}}$", unit)
    return raised.replace("·", " ")


def lec_text(fit: Fit, name: str) -> str:
    if name in fit.parameters:
        return format_measurement(fit.as_record()[name], fit.errors[name])
    if name in fit.left_out:
        return "left out"
    value = getattr(fit.lecs, name, 0.0)
    return f"{value:.5g} (fixed)".replace("-", "−") if value else ""


def _two_digits(error: float) -> int:
    return 1 - math.floor(math.log10(float(f"{error:.1e}")))


def estimate_text(estimate: Estimate, choice: float | None = None) -> str:
    """Such as −0.259(72)(9)(?): two digits of the first error, unless another dwarfs it."""
    errors = [estimate.statistical, estimate.regulator, estimate.truncation]
    errors += [] if choice is None else [choice]
    known = [error for error in errors if error and math.isfinite(error)]
    scale = max([*known, 1e-7 * abs(estimate.value)]) or 1.0
    first = known[0] if known and known[0] > scale / 10 else scale
    decimals = max(0, _two_digits(first))

    def bracket(error: float | None) -> str:
        if error is None or not math.isfinite(error):
            return "(?)" if error is None else "(∞)"
        digits = round(error * 10**decimals)
        return f"({digits / 10**decimals:.{decimals}f})" if scale >= 1 else f"({digits})"

    return f"{estimate.value:z.{decimals}f}".replace("-", "−") + "".join(map(bracket, errors))


def converged_text(value: float | None, change: float | None, most: int = 4) -> str:
    """Up to the first decimal that a remaining change would move."""
    if value is None or not math.isfinite(value):
        return "–"
    decimals = _two_digits(change) - 1 if change and math.isfinite(change) else most
    return f"{value:z.{min(max(decimals, 0), most)}f}".replace("-", "−")
