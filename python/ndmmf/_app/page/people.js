"use strict";
// The form of populations, substances and policy.
const DIET = { body_mass: "Body mass (kg)", meal_size: "Meal (grams)" };
const POLICY = {
  protection: "Protection (0.5 to below 1)",
  size_classes: "Most size classes",
  min_fish: "Fewest fish to be laxer than the general advice",
  reviewed_through: "Your own table knew the fish up to (year)",
};
const isMapping = (value) => typeof value === "object" && value !== null;
const numberOrText = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
const sameName = (first, second) => first.toLowerCase() === second.toLowerCase();

// A settings file may have a list.
function populationsOf({ populations }) {
  if (Array.isArray(populations)) return populations.map(({ name, ...values }) => [name, values]);
  return Object.entries(populations ?? { [facts.population]: {} });
}

// A limit is given by substance, or else is that of the first one.
function limitOf(values, field, substance, substances) {
  const given = values[field];
  if (!isBySubstance(field, given)) return substance === substances[0] ? given : undefined;
  return Object.entries(given).find(([name]) => sameName(name, substance))?.[1];
}

const isBySubstance = (field, given) => isMapping(given) && (field !== "cutoffs" || Object.values(given).every(isMapping));

function typedLimits(row) {
  const limits = { reference_dose: {}, cutoffs: {} };
  for (const box of row.querySelectorAll("[data-substance]")) {
    const { substance, meals } = box.dataset;
    if (box.value.trim() === "") continue;
    const value = numberOrText(box.value.trim());
    if (meals) limits.cutoffs[substance] = { ...limits.cutoffs[substance], [meals]: value };
    else limits.reference_dose[substance] = value;
  }
  if (row.substances.length === 1) return Object.entries(limits).map(([field, limit]) => [field, limit[row.substances[0]]]);
  // Beside other substances mercury must be named too, and an empty box still takes the grey value.
  const mercury = row.substances.find((substance) => sameName(substance, "mercury"));
  if (mercury && !limits.cutoffs[mercury]) limits.reference_dose[mercury] ??= facts.defaults.reference_dose;
  return Object.entries(limits).map(([field, limit]) => [field, Object.keys(limit).length ? limit : undefined]);
}

// The form as it stands, which may be ahead of what the server has accepted. What it has no box for is kept.
function typedPopulations() {
  return [...byId("populations").children].map((row) => {
    const diet = Object.keys(DIET).map((field) => [field, row.elements[field].value.trim()]);
    const typed = [...diet.map(([field, text]) => [field, text === "" ? undefined : numberOrText(text)]), ...typedLimits(row)];
    const values = { ...row.given, ...Object.fromEntries(typed), name: row.elements.name.value.trim() };
    return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
  });
}

const setPopulations = (value) => answer("advice", { populations: value });

function populationView([name, values], at, count, substances, bins) {
  const box = (label, attributes) => make("label", {}, label, make("input", { ...attributes, change: () => setPopulations(typedPopulations()) }));
  const suffix = (number) => (number ? `-${at}-${number}` : `-${at}`);
  const doses = substances.map((substance, number) =>
    box(`Dose of ${substance} (µg per kg a day)`, {
      id: `reference_dose${suffix(number)}`,
      "data-substance": substance,
      value: limitOf(values, "reference_dose", substance, substances) ?? "",
      placeholder: sameName(substance, "mercury") && facts.defaults.reference_dose,
    }),
  );
  const diet = Object.entries(DIET).map(([field, label]) => box(label, { id: `${field}-${at}`, name: field, value: values[field] ?? "", placeholder: facts.defaults[field] }));
  const cutoffs = substances.map((substance, number) => {
    const given = limitOf(values, "cutoffs", substance, substances) ?? {};
    const allMeals = [...new Set([...bins, ...Object.keys(given).map(Number)])].filter(Boolean).sort((first, second) => second - first);
    const boxes = allMeals.map((meals) =>
      box(`${meals} a month`, { id: `cutoff-${meals}${suffix(number)}`, "data-substance": substance, "data-meals": meals, value: given[meals] ?? "" }),
    );
    const summary = make("summary", { id: `cutoffs${suffix(number)}` }, `Cut-offs for ${substance}, in place of a dose`);
    const help = make("p", { class: "aside" }, "The most ppm that allows so many meals. Fill in those that you use. Above the highest, the advice is not to eat.");
    return make("details", { class: "cutoffs", open: Object.keys(given).length > 0 && "" }, summary, help, ...boxes);
  });
  const others = values.concentration ? [`concentration: ${values.concentration}`] : [];
  const remove = button({ "aria-label": `Remove ${name}`, click: () => setPopulations(typedPopulations().filter((_, other) => other !== at)) }, "Remove");
  const parts = [box("Name", { id: `name-${at}`, name: "name", value: name }), ...doses, ...diet, ...notices(others, "aside"), count > 1 ? remove : "", ...cutoffs];
  return Object.assign(make("fieldset", { "aria-label": name }, ...parts), { given: values, substances });
}

function policyView(options) {
  const box = ([option, label]) => {
    const typed = (event) => answer("policy", { [option]: event.target.value.trim() === "" ? null : numberOrText(event.target.value) });
    return make("label", {}, label, make("input", { id: option, value: options[option] ?? "", placeholder: facts.defaults[option] ?? "", change: typed }));
  };
  const choices = [["all", "all waters and fish"], ["stricter", "only those stricter than the general advice"]];
  return [...Object.entries(POLICY).map(box), make("label", {}, "List", menu("listed", "List", choices, options.listed ?? "all", (listed) => answer("policy", { listed })))];
}

// Boxes are left alone while someone may be typing in them, or has yet to correct them.
function drawForm(id, step, shown, children) {
  const isTyping = byId(id).contains(document.activeElement) && document.activeElement.tagName === "INPUT";
  if (!isTyping && !byId(`${step}-message`).textContent) draw(id, shown, children);
}

function drawPeople({ options, substances }) {
  const populations = populationsOf(options);
  const bins = options.bins ?? facts.bins;
  const views = () => populations.map((population, at) => populationView(population, at, populations.length, substances, bins));
  // The boxes must be those of the substances, whoever is typing.
  const isOutdated = JSON.stringify(byId("populations").firstChild?.substances) !== JSON.stringify(substances);
  const inOrder = (all) => JSON.stringify(all.map(([name, values]) => [name, Object.entries(values).sort()]));
  const isAsTyped = inOrder(populationsOf({ populations: typedPopulations() })) === inOrder(populations);
  if (!isAsTyped) drawn.delete("populations");
  if (isOutdated) draw("populations", [populations, substances, bins], views);
  else if (!isAsTyped) drawForm("populations", "advice", [populations, substances, bins], views);
  drawForm("policy", "policy", [...Object.keys(POLICY), "listed"].map((option) => options[option]), () => policyView(options));
  byId("first-substance").textContent = substances[0];
  if (document.activeElement !== byId("substances")) byId("substances").value = substances.slice(1).join("; ");
}
