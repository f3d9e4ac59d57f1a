
// This file finds a water by its name.
const searchBox = byId("site");
const matches = byId("matches");
const MOST_MATCHES = 200;
const MOST_NEAR = 5;
// A name is near what was typed if it has this share of its pairs of letters.
const LEAST_LIKENESS = 0.5;
const IN_ADDRESS = "#water=";

// Case, accents and punctuation do not count, so that "ste anne" finds Lac Ste. Anne.
const plain = (text) =>
  text.normalize("NFD").replace(/[\p{M}'’]/gu, "").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim();
const plainNames = data.sites.map(plain);

function choose(site) {
  searchBox.value = data.sites[site];
  matches.replaceChildren();
  matches.className = "";
  showSite(site);
  siteView.focus({ preventScroll: true });
  searchBox.scrollIntoView({ block: "nearest" });
  // The address can then be sent on, or linked to from another page.
  location.replace(IN_ADDRESS + encodeURIComponent(data.sites[site]));
}

function offers(sites) {
  const buttons = sites.slice(0, MOST_MATCHES).map((site) => {
    const button = make("button", { type: "button" }, data.sites[site]);
    button.addEventListener("click", () => choose(site));
    return button;
  });
  const more = sites.length > MOST_MATCHES ? aside(say("more_matches", { count: sites.length - MOST_MATCHES })) : "";
  return make("div", { class: "offers" }, ...buttons, more);
}

// A slip in typing must not send an angler from a water's own advice to the general advice.
function nearSpellings(typed) {
  const letterPairs = range(1, typed.length).map((at) => typed.slice(at - 1, at + 1));
  const likeness = plainNames.map((name) => letterPairs.filter((pair) => name.includes(pair)).length / letterPairs.length);
  const near = sitesByName.filter((site) => likeness[site] >= LEAST_LIKENESS);
  return near.sort((a, b) => likeness[b] - likeness[a]).slice(0, MOST_NEAR);
}

function search() {
  const typed = plain(searchBox.value);
  const parts = typed.split(" ");
  const sites = sitesByName.filter((site) => parts.every((part) => plainNames[site].includes(part)));
  const exact = sites.filter((site) => plainNames[site] === typed);
  const [chosen] = [sites, exact].find((candidates) => candidates.length === 1) ?? [-1];
  matches.className = typed ? "" : "untyped";
  matches.replaceChildren();
  if (sites.length > 1) matches.append(offers(sites));
  if (!sites.length) {
    const near = nearSpellings(typed);
    matches.append(make("p", {}, say(near.length ? "near_matches" : "no_match")));
    if (near.length) matches.append(offers(near));
  }
  if (typed && chosen < 0) matches.append(linkToGeneral("see_general"));
  showSite(chosen);
}

function followAddress() {
  const site = data.sites.findIndex((name) => location.hash === IN_ADDRESS + encodeURIComponent(name));
  if (site >= 0 && searchBox.value !== data.sites[site]) choose(site);
}

searchBox.addEventListener("input", search);
searchBox.addEventListener("keydown", (event) => {
  if (event.key === "Enter") (matches.querySelector("button") ?? siteView).focus();
});
addEventListener("hashchange", followAddress);
search();
followAddress();
