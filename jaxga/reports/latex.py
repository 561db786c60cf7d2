"""Any text as LaTeX that pdflatex compiles, with no package or font beyond its own."""

import itertools
import re
import unicodedata

from jaxga.reports.text import printable

_SPECIAL = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # At the start of a row these would be read as options of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
# LaTeX reads these as they are.
_KNOWN = "ßæÆœŒøØłŁı¡¿§¶©®™°£€¥‰–—‘’“”…•†½¼¾"
# Each symbol stands before its command. Greek letters that look like Latin ones have none.
_SYMBOLS = r"""
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota
    κ\kappa λ\lambda μ\mu µ\mu ν\nu ξ\xi οo π\pi ρ\rho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi
    ϕ\phi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi
    Ψ\Psi Ω\Omega ≤\leq ≥\geq ≠\neq ≈\approx ≡\equiv ∼\sim ∝\propto ≪\ll ≫\gg −- ±\pm ∓\mp ×\times
    ÷\div ·\cdot ⋅\cdot ∘\circ ⊕\oplus ⊗\otimes √\surd ∞\infty ∂\partial ∇\nabla ∆\Delta ∑\sum
    ∏\prod ∫\int ∈\in ∉\notin ⊂\subset ⊆\subseteq ∪\cup ∩\cap ∅\emptyset ∀\forall ∃\exists ¬\neg
    ∧\wedge ∨\vee →\rightarrow ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ↑\uparrow ↓\downarrow
    ‖\| ⟨\langle ⟩\rangle ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil ℓ\ell ′{}^\prime
"""
_MATH = {entry[0]: rf"\ensuremath{{{{{entry[1:]}}}}}" for entry in _SYMBOLS.split()}
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
_SPELLINGS = _SPECIAL | _MATH | _LOOKALIKES


def escape_latex(text: str) -> str:
    characters = unicodedata.normalize("NFC", printable(text))
    runs = itertools.groupby(characters, lambda character: _spelled(character) != "")
    latex = "".join(
        "".join(map(_spelled, run)) if known else _foreign("".join(run)) for known, run in runs
    )
    return re.sub("-(?=-)", "-{}", latex)


def _spelled(character: str) -> str:
    """Empty for a character that pdflatex has no way to set."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isascii() or character in _KNOWN:
        return character
    base, *marks = list(unicodedata.normalize("NFKD", character))
    script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
    if script and not marks and (inner := _spelled(base)):
        return rf"\{script}{{{inner}}}"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return ""


def _foreign(text: str) -> str:
    """The text itself for XeLaTeX and LuaLaTeX, and its code points for pdflatex."""
    points = " ".join(f"U+{ord(character):04X}" for character in text)
    return rf"\ifdefined\Umathcode{{}}{text}\else({points})\fi{{}}"
