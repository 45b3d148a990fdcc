// Form fields made from a JSON schema, so that a form has every key that the node takes.
//
// Numbers are sent as they were typed. The node reads them, and says what is wrong.

import { element } from "./dom.js";
import { labelOf } from "./format.js";

const REMARKS = ["description", "comment"];

/** One labelled field for each property, except those in `others`. */
export function makeFields(properties, others) {
  return Object.entries(properties)
    .filter(([key]) => !others.includes(key) && !REMARKS.includes(key))
    .map(([key, schema]) => {
      const input = Object.assign(makeInput(schema), { name: key });
      const help = element("small", "", schema.description ?? "");
      return element("div", "field", element("label", "", labelOf(key), input), help);
    });
}

function makeInput({ type, enum: words, default: usual, examples }) {
  if (words) return element("select", "", ...["", ...words].map((word) => new Option(word)));
  const input = element(type === "object" ? "textarea" : "input");
  if (type === "boolean") input.type = "checkbox";
  if (type === "number") input.inputMode = "decimal";
  const hints = { object: "key: value on each line, or JSON", array: "With commas between" };
  input.placeholder = hints[type] ?? usual ?? examples?.join(", ").concat(", …") ?? "";
  input.dataset.type = type;
  return Object.assign(input, { autocomplete: "off", autocapitalize: "off" });
}

/** The fields inside an element that are filled in. */
export function readFields(parent) {
  const filled = (input) => (input.type === "checkbox" ? input.checked : input.value.trim());
  const inputs = [...parent.querySelectorAll("[name]")].filter(filled);
  return Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
}

function valueOf({ name, value, dataset: { type } }) {
  const parts = (separator) => value.split(separator).flatMap((part) => part.trim() || []);
  if (type === "boolean") return true;
  if (type === "array") return parts(",");
  if (type !== "object") return value.trim();
  if (value.trim().startsWith("{")) return parseJson(value, name);
  return Object.fromEntries(
    parts("\n").map((line) => {
      const [, key, text] = line.match(/^(.+?)\s*[:=]\s*(.*)$/) ?? [];
      if (!key) throw new Error(`${name}: "${line}" needs the form key: value`);
      return [key, text];
    }),
  );
}

function parseJson(text, name) {
  // Where the browser can, a number keeps its digits. Otherwise a long one would be rounded.
  const exact = (_, value, { source } = {}) =>
    typeof value === "number" && source && JSON.rawJSON ? JSON.rawJSON(source) : value;
  try {
    return JSON.parse(text, exact);
  } catch (error) {
    throw new Error(`${name}: not valid JSON: ${error.message}`);
  }
}
