"""LaTeX's tables, or their rows alone, as parsed by pylatexenc."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pylatexenc import latex2text, latexwalker
from pylatexenc.macrospec import EnvironmentSpec, MacroSpec

from fveft.errors import InputError
from fveft.inputs.files.account import COMMENT, MARKUP, TITLE, Account
from fveft.inputs.files.sheet import Sheet, sheet_of_cells
from fveft.inputs.messages import quoted

Node = Any  # pylatexenc has no types

# Each with its arguments, in pylatexenc's notation.
_TABLES = {"tabular": "[{", "tabular*": "{[{", "tabularx": "{[{", "longtable": "[{", "array": "[{"}
_TABLES |= {f"{kind}matrix": "" for kind in ("", "p", "b", "B", "v", "small")}
_BEGIN = re.compile(rf"(?m)^[^%\n]*\\begin\s*\{{({'|'.join(map(re.escape, _TABLES))})\}}")
_ROW_ENDS = dict.fromkeys(("\\", "tabularnewline", "cr"), "")
_UNSEEN = (
    dict.fromkeys(("hline", "colrule", "botrule", "centering", "strut", "relax", "protect"), "")
    | dict.fromkeys(("endhead", "endfirsthead", "endfoot", "endlastfoot", "arraybackslash"), "")
    | dict.fromkeys(("rm", "bf", "it", "sf", "small", "footnotesize", "scriptsize", "tiny"), "")
    | dict.fromkeys(("displaystyle", "left", "right", "big", "boldmath", "xspace", "hfill"), "")
    | dict.fromkeys(("toprule", "midrule", "bottomrule", "addlinespace"), "")
    | dict.fromkeys(("cline", "hhline", "noalign", "label", "tnote", "tablenotemark"), "{")
    | dict.fromkeys(("phantom", "hphantom", "vphantom", "cmidrule"), "{")
    | dict.fromkeys(("rowcolor", "cellcolor", "color"), "[{")
    | {"hspace": "*{", "vspace": "*{", "rule": "[{{", "specialrule": "{{{", "setlength": "{{"}
    | {"renewcommand": "*{[[{", "newcommand": "*{[[{", "cite": "[{", "footnotemark": "["}
)
_LAST_ARGUMENT = (
    dict.fromkeys(("mathbf", "mathrm", "mathit", "mathsf", "boldsymbol", "bm", "vec"), "{")
    | dict.fromkeys(("mbox", "ensuremath", "num", "si", "unit", "textnormal", "underline"), "{")
    | dict.fromkeys(("makecell", "shortstack", "thead", "tablenum"), "[{")
    | {"multicolumn": "{{{", "multirow": "[{[{[{", "textcolor": "[{{", "raisebox": "{{"}
    | {"resizebox": "*{{{", "scalebox": "{{"}
)
_REMARKS = {"caption": "*[{", "footnote": "[{"}
_QUANTITIES = {"SI": "[{{", "qty": "[{{"}
# A rule's or a row's length, and booktabs' trimming. Brackets that hold anything else are a cell.
_SPACING = re.compile(
    r"(\\\\|\\[a-z]*(?:rule|newline|linespace))\*? ?"
    r"(?:\[[-+0-9. ]*\\?[a-z]+\])?(?:\([lr][^)\n]*\))?"
)
_OUTSIDE = "text outside the table"


def read_latex(text: str, source: str) -> dict[str, Sheet]:
    """Each table of the text, by its number from 1 if there are several."""
    try:
        return _Document(_SPACING.sub(r"\1 ", text), source).sheets()
    except latexwalker.LatexWalkerError as error:
        where = f", line {error.lineno}" if getattr(error, "lineno", None) else ""
        raise InputError(
            f"{source}{where}: damaged LaTeX: {getattr(error, 'msg', error)}"
        ) from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply") from None


class _Converter(latex2text.LatexNodes2Text):
    """A macro that is not known stays in the text, where pylatexenc would drop it."""

    def macro_node_to_text(self, node: Node) -> str:
        name, arguments = node.macroname, _arguments(node)
        if name in _UNSEEN or name in _REMARKS:
            return ""
        if name in _LAST_ARGUMENT or name in _QUANTITIES:
            return " ".join(map(self.node_to_text, arguments[-2 if name in _QUANTITIES else -1 :]))
        if self.latex_context.get_macro_spec(name) is None:
            return f"\\{name} " + "".join(map(self.node_to_text, arguments))
        return super().macro_node_to_text(node)

    def words(self, nodes: Sequence[Node]) -> str:
        return " ".join(self.nodelist_to_text(nodes).split())


@dataclass
class _Row:
    line: int = 0
    cells: list[list[Node]] = field(default_factory=lambda: [[]])


class _Document:
    def __init__(self, text: str, source: str) -> None:
        self.source, self.converter = source, _Converter(strict_latex_spaces=True)
        self.is_fragment = not _BEGIN.search(text)
        if self.is_fragment:
            text = _as_rows(text)
        context = latexwalker.get_default_latex_context_db()
        macros = _ROW_ENDS | _UNSEEN | _LAST_ARGUMENT | _REMARKS | _QUANTITIES
        context.add_context_category(
            "tables",
            macros=[MacroSpec(*macro) for macro in macros.items()],
            environments=[EnvironmentSpec(*table) for table in _TABLES.items()],
            prepend=True,
        )
        # A table is often copied with only one end of what surrounds it.
        ends = Counter(re.findall(r"\\(begin|end)\{(\w+\*?)\}", re.sub(r"(?<!\\)%.*", "", text)))
        for end, name in ends:
            if ends["begin", name] != ends["end", name] and name not in _TABLES:
                text = text.replace(f"\\{end}{{{name}}}", "\\relax ")
        self.walker = latexwalker.LatexWalker(text, context, tolerant_parsing=False)
        self.nodes = self.walker.get_latex_nodes()[0]

    def sheets(self) -> dict[str, Sheet]:
        if self.is_fragment:
            return {"": self._sheet(Account(self.source), self.nodes)}
        tables, sheets = list(_tables(self.nodes, self.nodes)), {}
        for number, (table, around) in enumerate(tables, 1):
            title = str(number) if len(tables) > 1 else ""
            account = Account(f"{self.source}, table {title}" if title else self.source)
            spec = "".join(argument.latex_verbatim() for argument in _arguments(table))
            if re.search(r"@\{[$\s]*[.,][$\s]*\}", spec):
                raise InputError(
                    f"{account.where(self._line(table))}: the columns {quoted(spec)} split numbers "
                    "at the decimal mark; write each number in one cell"
                )
            for position in (table.pos, table.pos + table.len - 1):
                account.set_aside(self.walker.pos_to_lineno_colno(position)[0], MARKUP)
            self._set_aside(account, around if title else self.nodes)
            sheets[title] = self._sheet(account, table.nodelist)
        return sheets

    def _line(self, node: Node) -> int:
        blank = re.match(r"\s*", getattr(node, "chars", ""))
        return self.walker.pos_to_lineno_colno(node.pos + (blank.end() if blank else 0))[0]

    def _set_aside(self, account: Account, nodes: Sequence[Node]) -> None:
        """All that surrounds the tables, line by line."""
        lines: dict[int, list[Node]] = {}
        for node in nodes:
            if _is_table(node) or self._is_remark(account, node):
                continue
            if hasattr(node, "environmentname") or any(_tables([node], [])):
                for position in (node.pos, node.pos + node.len - 1):
                    account.set_aside(self.walker.pos_to_lineno_colno(position)[0], MARKUP)
                self._set_aside(account, _children(node))
            elif node.latex_verbatim().strip():
                lines.setdefault(self._line(node), []).append(node)
        for line, parts in lines.items():
            words = self.converter.words(parts)
            account.set_aside(line, _OUTSIDE if words else MARKUP, words)

    def _is_remark(self, account: Account, node: Node) -> bool:
        """Enters a comment, a caption or a footnote."""
        if hasattr(node, "comment"):
            try:
                parsed = latexwalker.LatexWalker(node.comment).get_latex_nodes()[0]
                words = self.converter.words(parsed)
            except (latexwalker.LatexWalkerError, LookupError, AttributeError, TypeError):
                words = node.comment
            account.set_aside(self._line(node), COMMENT, words)
        elif _macro(node) in _REMARKS:
            words = self.converter.words(_arguments(node)[-1:])
            account.set_aside(self._line(node), f"a {node.macroname}", words)
        return hasattr(node, "comment") or _macro(node) in _REMARKS

    def _rows(self, account: Account, nodes: Sequence[Node]) -> list[_Row]:
        rows = [_Row()]
        for node in nodes:
            row = rows[-1]
            if self._is_remark(account, node):
                continue
            if _macro(node) in _ROW_ENDS:
                rows.append(_Row())
            elif _macro(node) in _UNSEEN:
                if not row.line and self._line(node) != (rows[-2].line if rows[1:] else 0):
                    account.set_aside(self._line(node), MARKUP)
            else:
                if not row.line and node.latex_verbatim().strip():
                    row.line = self._line(node)
                if getattr(node, "specials_chars", "") == "&":
                    row.cells.append([])
                else:
                    row.cells[-1].append(node)
        return [row for row in rows if row.line]

    def _sheet(self, account: Account, nodes: Sequence[Node]) -> Sheet:
        grid: list[tuple[int, list[str]]] = []
        spans = []  # of \multirow: its row, column and height
        for row in self._rows(account, nodes):
            cells: list[str] = []
            for cell in row.cells:
                width = self._span(account, cell, "multicolumn")
                spans.append((len(grid), len(cells), self._span(account, cell, "multirow")))
                cells += [self.converter.words(cell), *[""] * (width - 1)]
            if len(row.cells) == 1 < len(cells):
                account.set_aside(row.line, TITLE, cells[0])
                spans.pop()
            else:
                grid.append((row.line, cells))
        for top, column, height in spans:
            # A name that spans the rows of a header does not repeat in the row of units.
            start, end = (max(top + height + 1, 0), top) if height < 0 else (top, top + height)
            for _, cells in grid[start:end] if top else []:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cells[column] or grid[top][1][column]
        return replace(sheet_of_cells(account, grid), is_typeset=True)

    def _span(self, account: Account, nodes: Sequence[Node], name: str) -> int:
        """How many cells a \\multicolumn or \\multirow among the nodes covers."""
        for node in nodes:
            if _macro(node) == name:
                count = self.converter.words(_arguments(node)[:1])
                if not re.fullmatch(r"-?[0-9]{1,3}(\.[0-9]*)?", count):
                    raise InputError(f"{account.where(self._line(node))}: \\{name} lacks its count")
                return int(float(count))
            if (inner := self._span(account, _children(node), name)) != 1:
                return inner
        return 1


def _as_rows(text: str) -> str:
    """Rows without their environment: titles become comments, and missing row ends are added."""
    text = re.sub(r"\\(begin|end)\{.*", r"\\relax", text)
    text = re.sub(r"(?m)^\s*?(#|//)", "%", text)
    first = re.search(r"(?m)^[^%\n]*&", text)
    start = first.start() if first else 0
    text = re.sub(r"(?m)^(?= *\w)", "%", text[:start]) + text[start:]
    return text if "\\\\" in text else re.sub(r"(?m)(?<!\\)(?=%)|$", r"\\\\ ", text)


def _macro(node: Node) -> str:
    return getattr(node, "macroname", "")


def _arguments(node: Node) -> list[Node]:
    """Those in braces, without the optional ones."""
    parsed = getattr(node, "nodeargd", None)
    if not parsed:
        return []
    pairs = zip(parsed.argspec, parsed.argnlist, strict=False)
    return [argument for kind, argument in pairs if kind == "{" and argument is not None]


def _children(node: Node) -> list[Node]:
    return getattr(node, "nodelist", None) or _arguments(node)[-1:]


def _is_table(node: Node) -> bool:
    return getattr(node, "environmentname", "") in _TABLES


def _tables(nodes: Sequence[Node], around: Sequence[Node]) -> Iterator[tuple[Node, Sequence[Node]]]:
    """Each outermost table, with the contents of the float around it."""
    for node in nodes:
        if _is_table(node):
            yield node, around
        else:
            is_float = "table" in getattr(node, "environmentname", "")
            yield from _tables(_children(node), node.nodelist if is_float else around)
