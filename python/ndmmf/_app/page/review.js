"use strict";
const WORD_LABELS = { agency: "Your agency", contact: "Whom the public may ask", effective_date: "In effect from" };
const CHART = { left: 46, right: 300, top: 8, bottom: 150 };
// What has been typed beside a row must outlast a decision on another.
const typedReasons = new Map();

// Round numbers from zero, about five of them.
function ticksUpTo(most) {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => most / size <= 6);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, at) => Number((at * step).toPrecision(3)));
}

function curveView({ substance, unit, fish, steps, cutoffs, from, to }) {
  const longest = 1.04 * Math.max(1, ...fish.map(([length]) => length), ...steps.map(([, high]) => high));
  const highest = 1.1 * Math.max(1e-9, ...fish.map(([, ppm]) => ppm), ...steps.map(([, , ppm]) => ppm));
  const across = (length) => CHART.left + ((CHART.right - CHART.left) * Math.min(length, longest)) / longest;
  const up = (ppm) => CHART.bottom - ((CHART.bottom - CHART.top) * ppm) / highest;
  const dots = (wanted) => fish.filter(([, , flag]) => flag === wanted).map(([length, ppm]) => `M${across(length)} ${up(ppm)}h0`).join("");
  const stairs = steps.map(([low, high, ppm], at) => `${at ? "L" : "M"}${across(low)} ${up(ppm)}H${across(high)}`).join("");
  // Of cut-offs that lie too close for their labels, the higher is shown.
  const lines = [];
  for (const [meals, ppm] of cutoffs.filter(([, ppm]) => ppm < highest).reverse()) {
    if (!lines.length || up(ppm) - up(lines.at(-1).ppm) > 10) lines.push({ meals, ppm });
  }
  return make(
    "svg",
    { viewBox: "0 0 368 182", role: "img", "aria-label": `${substance} against length, with the row's lengths shaded` },
    make("rect", { class: "in-row", x: across(from), y: CHART.top, width: across(to ?? longest) - across(from), height: CHART.bottom - CHART.top }),
    make("path", { class: "frame", d: `M${CHART.left} ${CHART.top}V${CHART.bottom}H${CHART.right}` }),
    ...ticksUpTo(longest).map((length) => make("text", { x: across(length), y: CHART.bottom + 13, "text-anchor": "middle" }, String(length))),
    ...ticksUpTo(highest).map((ppm) => make("text", { x: CHART.left - 4, y: up(ppm) + 4, "text-anchor": "end" }, String(ppm))),
    ...lines.flatMap(({ meals, ppm }) => [
      make("line", { class: "cutoff", x1: CHART.left, x2: CHART.right, y1: up(ppm), y2: up(ppm) }),
      make("text", { x: CHART.right + 3, y: up(ppm) + 4 }, `${meals} a month`),
    ]),
    make("path", { class: "detects", d: dots(0) }),
    make("path", { class: "nondetects", d: dots(1) }),
    make("path", { class: "judged", d: stairs }),
    make("text", { x: across(longest / 2), y: 178, "text-anchor": "middle" }, `Length (${unit})`),
    make("text", { transform: "translate(10 80) rotate(-90)", "text-anchor": "middle" }, `${substance} (ppm)`),
  );
}

function reviewRowView(row, at) {
  const { identity } = row;
  const keepReason = (event) => typedReasons.set(identity, event.target.value);
  const reason = make("input", { id: `reason-${at}`, class: "reason", value: typedReasons.get(identity) ?? row.reason, input: keepReason });
  const meals = make("input", { id: `meals-${at}`, class: "meals", value: ["accept", "keep"].includes(row.decision) ? "" : row.decision });
  const message = make("div", { role: "alert" });
  // A decision that cannot stand is refused beside its own row.
  const decide = (decision) =>
    inTurn("review", () => {
      const body = { identity, decision, reason: decision ? reason.value : "" };
      return ask(address(`work/${work}/decide`), body).then(
        (state) => {
          message.replaceChildren();
          return state;
        },
        (error) => {
          message.replaceChildren(...notices([error.message], "error"));
          return ask(address(`work/${work}`));
        },
      );
    });
  const choice = (decision, words) => button({ id: `${decision}-${at}`, "aria-pressed": String(row.decision === decision), click: () => decide(decision) }, words);
  reason.addEventListener("change", () => row.decision && decide(row.decision));
  const published = `Will be published: ${row.published}${row.decision ? ", as you decided" : ""}`;
  return make(
    "article",
    { class: `review-row ${row.change}` },
    make(
      "div",
      {},
      make("h4", {}, make("span", { class: "change" }, row.change), " ", row.name),
      make("p", {}, `In force: ${row.in_force}. Proposed: ${row.proposed}.`),
      make("p", { class: "aside" }, row.evidence.join(" ")),
      make(
        "fieldset",
        { "aria-label": `Decide on ${row.name}` },
        make("label", {}, "Reason, needed to loosen", reason),
        row.change === "carried" ? "" : choice("accept", "Accept"),
        row.change === "new" ? "" : choice("keep", "Keep"),
        make("label", {}, "Or meals a month", meals),
        button({ id: `set-${at}`, click: () => decide(meals.value) }, "Set"),
        row.decision ? button({ click: () => decide("") }, "Take back") : "",
      ),
      message,
      make("p", { class: "published" }, published),
    ),
    row.curve ? curveView(row.curve) : "",
  );
}

function reviewView({ counts, kind, search, page, pages, rows, words }) {
  const view = (more) => change("review", "view", { kind, search, page: 0, ...more });
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  const kinds = [
    ["changed", `stricter or laxer (${counted(counts.stricter + counts.laxer)})`],
    ...Object.entries(counts).map(([name, count]) => [name, `${name} (${counted(count)})`]),
    ["", `all (${counted(total)})`],
  ];
  const turn = (id, step, text) => button({ id, disabled: (page + step < 0 || page + step >= pages) && "", click: () => view({ page: page + step }) }, text);
  const wordBox = ([name, label]) =>
    make("label", {}, label, make("input", { id: `word-${name}`, value: words[name], change: (event) => change("review", "word", { name, text: event.target.value }) }));
  return [
    make(
      "fieldset",
      { "aria-label": "Which rows" },
      make("label", {}, "Show", menu("review-kind", "Show", kinds, kind, (chosen) => view({ kind: chosen }))),
      make("label", {}, "Water or species", make("input", { id: "review-search", type: "search", value: search, change: (event) => view({ search: event.target.value }) })),
    ),
    ...(rows.length ? rows.map(reviewRowView) : notices(["There are no such rows."], "aside")),
    pages > 1 ? make("p", {}, turn("review-back", -1, "Back"), ` Page ${counted(page + 1)} of ${counted(pages)} `, turn("review-next", 1, "Next")) : "",
    make("fieldset", { "aria-label": "Words for the public page" }, ...Object.entries(WORD_LABELS).map(wordBox)),
  ];
}

// The agency's words are left out of the comparison, since someone may be typing in the next box.
function drawReview({ review }) {
  if (!byId("review")) return drawn.delete("review");
  if (!byId("review").children.length) drawn.delete("review");
  draw("review", review && { ...review, words: null }, () => (review ? reviewView(review) : []));
}

// Each question about the advice in force has its likely answers, and a box for any other.
function meaningView({ text, about, examples }, at, meanings) {
  const settle = (meaning) => {
    answer("advice", { meanings: { ...meanings, [text]: meaning } });
    change("results", "make");
  };
  const typed = make("input", { id: `meaning-${at}`, "aria-label": `What ${text} means` });
  const buttons = examples.map((example) => button({ click: () => settle(example) }, example));
  const own = button({ click: () => typed.value.trim() && settle(typed.value) }, "It means this");
  return make("div", { class: "question" }, make("p", {}, about), ...buttons, typed, " ", own);
}

function drawMeanings({ meaningQuestions, options }) {
  draw("meanings", meaningQuestions, () => meaningQuestions.map((question, at) => meaningView(question, at, options.meanings)));
}
