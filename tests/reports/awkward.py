"""Names that mean something in HTML, Markdown, LaTeX, mathtext or a file system."""

AWKWARD_NAMES = [
    "<script>document.title='ran'</script><b>&amp;",
    "$\\frac{1$ and $x^2$",
    "50% of a_b & #1 ~ {x} \\input{absent}",
    "[link](page.html) ![image](a.png) | *bold* _it_ `code` ~~gone~~",
    "../../up",
    "*starred",
    'a--b "quoted" {{ 7 * 7 }}',
    "Größe",
]
