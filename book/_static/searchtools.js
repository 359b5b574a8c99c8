// The search, in place of Sphinx's file of this name. book/tools/search.py writes its index.
"use strict";

const Search = (() => {
  const EXCERPT_LETTERS = 240;
  const MOST_HITS = 50;
  const WORD = /[\p{L}\p{N}]+/gu;
  const stems = new Map();

  // Stemmer and stopwords come from Sphinx's language_data.js.
  function stem(word) {
    if (!stems.has(word)) stems.set(word, new Stemmer().stemWord(word));
    return stems.get(word);
  }

  const words = (text) => text.toLowerCase().match(WORD) ?? [];
  /** The stems of a text, each with a space on both sides, so that "time_limit" equals "Time limits". */
  const key = (text) => ` ${words(text).map(stem).join(" ")} `;
  const prose = (pieces) => pieces.filter((_, k) => k % 2 === 0).join(" ");
  const count = (text, part) => text.split(part).length - 1;

  /** An entry that lacks a term is no hit. Of the others, one that defines the phrase scores most. */
  function rate(entry, phrase, terms) {
    const title = key(prose(entry.title));
    const blocks = entry.blocks.map((block) => ({ ...block, key: key(prose(block.pieces)) }));
    const all = title + blocks.map((block) => block.key).join("");
    if (!terms.every((term) => all.includes(term))) return [];
    const has = (text) => terms.filter((term) => text.includes(term)).length / terms.length;
    const merit = (block) => 2 * block.key.includes(phrase) + has(block.key) - 0.4 * Boolean(block.code);
    const defining = blocks.find((block) => block.defines?.some((name) => key(name) === phrase));
    const mentions = blocks.reduce((sum, block) => sum + count(block.key, phrase) * (block.code ? 0.2 : 1), 0);
    const score =
      1 + Math.log2(1 + mentions) + 3 * has(title) + 4 * title.includes(phrase) +
      (title === phrase ? 30 : defining ? 20 : 0);
    const block = defining ?? blocks.toSorted((a, b) => merit(b) - merit(a))[0];
    return [{ entry, score, block }];
  }

  /** The hits in order. A page's later hits count for less, so that no page fills the list. */
  function rank(entries, phrase, terms) {
    const byScore = (a, b) => b.score - a.score;
    const hits = entries.flatMap((entry) => rate(entry, phrase, terms)).sort(byScore);
    const seen = new Map();
    for (const hit of hits) {
      seen.set(hit.entry.page, (seen.get(hit.entry.page) ?? 0) + 1);
      hit.score /= Math.sqrt(seen.get(hit.entry.page));
    }
    return hits.sort(byScore);
  }

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  /** Write the part of a text around its first term. A formula is never cut. */
  function write(parent, pieces, terms) {
    const tokens = pieces.flatMap((piece, k) =>
      k % 2 ? [{ text: piece, formula: true }] : piece.split(/([\p{L}\p{N}]+)/u).map((text) => ({ text })),
    );
    const wanted = ({ text, formula }) => !formula && terms.some((term) => key(text).startsWith(term));
    let [start, letters] = [Math.max(tokens.findIndex(wanted), 0), 0];
    while (start && letters < EXCERPT_LETTERS / 2) letters += tokens[--start].text.length;
    if (start) parent.append("…");
    letters = 0;
    for (const token of tokens.slice(start)) {
      if ((letters += token.text.length) > EXCERPT_LETTERS) return parent.append("…");
      if (token.formula) add(parent, "span", { className: "math", textContent: `\\(${token.text}\\)` });
      else if (wanted(token)) add(parent, "span", { className: "highlighted", textContent: token.text });
      else parent.append(token.text);
    }
  }

  async function show(entries) {
    const query = new URLSearchParams(location.search).get("q") ?? "";
    for (const box of document.querySelectorAll("input[name=q]")) box.value = query;
    if (!query.trim()) return;
    const telling = words(query).filter((word) => !stopwords.includes(word));
    const whole = (telling.length ? telling : words(query)).map(key);
    // If no entry has the whole words, they may be the beginnings of words.
    const terms = rank(entries, key(query), whole).length ? whole : whole.map((term) => term.trimEnd());
    const hits = terms.length ? rank(entries, key(query), terms) : [];
    localStorage.setItem("sphinx_highlight_terms", telling.join(" ")); // the chosen page marks them

    const results = document.getElementById("search-results");
    const cut = hits.length > MOST_HITS ? `, of which these are the best ${MOST_HITS}` : "";
    const found = hits.length === 1 ? "One place matches" : `${hits.length} places match${cut}`;
    const list = Object.assign(document.createElement("ul"), { className: "search" });
    for (const { entry, block } of hits.slice(0, MOST_HITS)) {
      const item = add(list, "li");
      const link = add(item, "a", { href: entry.page + entry.anchor });
      if (entry.anchor) link.append(`${entry.chapter} › `);
      write(link, entry.title, []);
      const excerpt = add(item, "p", { className: "context" });
      if (block) write(block.code ? add(excerpt, "code") : excerpt, block.pieces, terms);
    }
    await MathJax.startup.promise;
    results.append(list);
    await MathJax.typesetPromise([list]);
    const summary = hits.length ? `${found}.` : "No place in the book has all of these words.";
    results.prepend(add(results, "p", { className: "search-summary", role: "status", textContent: summary }));
  }

  return { setIndex: (entries) => addEventListener("DOMContentLoaded", () => show(entries)) };
})();
