// Figures as text, and text as elements. Nothing here or elsewhere reads text as HTML.
"use strict";
const formats = [];

function figure(value, decimals = 0) {
  if (!Number.isFinite(value)) return "–";
  formats[decimals] ??= new Intl.NumberFormat("en-GB", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
    roundingMode: "halfEven",
  });
  return formats[decimals].format(value);
}

const threeDigits = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 3 });
const amount = (value) => (Number.isFinite(value) ? threeDigits.format(value) : "–");
const withUnit = (text, unit) => (unit === "°" ? text + unit : `${text} ${unit}`.trim());
// Fills the {fields} of a template, as Python's `format` does.
const worded = (template, fields) => template.replace(/\{(\w+)\}/g, (_, name) => fields[name]);
// One of `SENTENCES` in report/wording.py.
const sentence = (key, fields = {}) => worded(data.sentences[key], fields);
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const unbroken = (text) => text.replaceAll(" %", "\u00a0%");
const lowerTitle = (mount) => mounts[mount].title.toLowerCase();

// Without case and accents, for a search.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

function coordinates({ lat, lon }, decimals = 2) {
  const east = wrapped(lon);
  return `${Math.abs(lat).toFixed(decimals)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(east).toFixed(decimals)}° ${east < 0 ? "W" : "E"}`;
}

// The least of 1, 2, 2.5 and 5 times a power of ten that is not under `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return tidy(power * [1, 2, 2.5, 5, 10].find((n) => power * n >= least * (1 - 1e-9)));
}

const tidy = (value) => +value.toPrecision(10);
const decimalsOf = (step) => [...Array(12).keys()].find((n) => Number.isInteger(tidy(step * 10 ** n))) ?? 12;

function filled(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) if (value != null) element.setAttribute(key, value);
  element.append(...children);
  return element;
}

const tag = (name, attributes = {}, ...children) => filled(document.createElement(name), attributes, children);
const swatch = (colour, more = "") => tag("i", { class: `swatch ${more}`, style: `background-color: ${colour}` });
const mountOptions = () => mounts.map((mount, index) => new Option(mount.title, index));
