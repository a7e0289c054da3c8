title: Predators, prey and noise
author: The predprey maintainers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", output, figures, "**.ipynb_checkpoints"]

# Give the repository's address here to turn on the repository, issue and Binder buttons.
repository:
  url: ""
  branch: main

execute:
  execute_notebooks: "off"  # papermill runs them; Jupyter's cache would miss a change in the library

parse:
  myst_enable_extensions: [dollarmath]

html:
  baseurl: ""  # the site's address; with it, a downloaded notebook keeps its links to other pages
  extra_footer: Text and figures are under CC BY 4.0, and code is under the MIT licence.

latex:
  use_jupyterbook_latex: false
  latex_engine: xelatex
  latex_documents: {targetname: predprey.tex}

sphinx:
  recursive_update: true
  config:
    # The default list loads MathJax from a CDN, and its extra scripts break the menu on phones.
    extensions:
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_external_toc
      - sphinx_comments
      - sphinx_design
      - sphinx_book_theme
      - sphinx.ext.autodoc
      - sphinx-mathjax-offline
      - predprey.publish.sphinx_extension
    html_theme_options:
      navbar_persistent: []
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
    html_context: {default_mode: auto}
    html_show_search_summary: false  # a page opened from a file may not fetch the others
    # The papers' own labels that look like the book's. They are not links.
    papers_labels: [A1, A2, H1, H2]
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code
    latex_use_xindy: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      fvset: \fvset{fontsize=\footnotesize}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      printindex: ""
      # A figure and its caption stay on one page. A claim's id may break at a hyphen, and tables are set ragged right.
      preamble: |
        \newenvironment{sphinxclasscaptioned}
          {\par\medskip\noindent\begin{minipage}{\linewidth}\small\setlength{\parskip}{0.4em}}
          {\end{minipage}\par\medskip}
        \renewcommand{\sphinxhyphenininlineliteral}[1]{-\penalty500\relax}
        \makeatletter
        \AtBeginEnvironment{savenotes}{\appto\@arrayparboxrestore{\rightskip=0pt plus 1fil\relax}}
        \makeatother
