title: Bilevel Programs with Binary Tender
author: the bilevel-lib authors
copyright: "2026"
exclude_patterns: [".*", node_modules, reruns]

# book/tools executes the chapters, so that they run side by side and follow the library's changes.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  extra_footer: An independent companion to the paper of Zhou, Jiang and Shen; not the work of its authors.

latex:
  use_jupyterbook_latex: false

bibtex_bibfiles: [book/references.bib, book/cases.bib, book/methods.bib]

sphinx:
  extra_extensions:
    [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx_exercise, sphinx_proof, sphinx_reredirects]
  local_extensions:
    book.tools.extension: .
    book.tools.explorers: .
    book.tools.search: .
  recursive_update: true
  config:
    language: en
    nitpicky: true
    # Other projects' types cannot be linked, because the build uses no network.
    nitpick_ignore_regex: [["py:.*", '(collections|concurrent|mip|numpy|os|pathlib|scipy|torch|typing)\..*']]
    # A page's label is also its file's name, and may be a glossary term. The label wins.
    suppress_warnings: [myst.domains, myst.xref_ambiguous]
    # The address of a page that is gone, and its successor's, relative to it.
    redirects:
      notebooks/walkthrough: from_scratch.html
      notebooks/results_lp: results.html
      notebooks/results_milp: results.html
      notebooks/results_more: results.html
    myst_heading_anchors: 3
    nb_custom_formats:
      .py: [nbformat.reads, {as_version: 4}]
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    exercise_style: solution_follow_exercise
    numfig_format: {figure: Figure %s}
    bibtex_default_style: plain
    bibtex_reference_style: round_author_year
    autodoc_member_order: bysource
    python_maximum_signature_line_length: 80
    python_display_short_literal_types: true
    add_module_names: false
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    toc_object_entries_show_parents: hide
    # The sources hold the solutions, so the downloads are written by book/tools instead.
    html_copy_source: false
    html_static_path: [book/_static]
    # book/tools/mathjax.py puts it there, so that no page asks anything of another site.
    mathjax_path: mathjax/tex-mml-chtml.js
    html_css_files: [book.css]
    html_js_files: [book.js]
    # Code, commands and named files have a copy button; outputs and sketches of syntax have none.
    copybutton_selector: >-
      :is(.cell_input, .highlight-python, .highlight-console, .doctest, .literal-block-wrapper) pre
    # If a block has prompts, only what follows them is copied.
    copybutton_prompt_text: '\$ |>>> |\.\.\. (?! *#)'
    copybutton_prompt_is_regexp: true
    copybutton_line_continuation_character: \
    html_theme_options:
      use_download_button: false
      navbar_persistent: []
