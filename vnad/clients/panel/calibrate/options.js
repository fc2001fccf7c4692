// A form for a method's options, made from their JSON schema. Values go to the daemon as typed.

import { check, checkbox, el, field, group, input, select, sentence } from "../core/dom.js";
import { listed } from "../core/words.js";

/** Returns the controls, and `read(files)`, which adds each chosen file to `files`. */
export function optionsForm(schema, definitions = schema.$defs) {
  const parts = Object.entries(schema.properties).map(([key, property]) => {
    const part = control(sentence(key.replaceAll("_", " ")), property, definitions);
    part.node.title = property.description ?? "";
    return { key, ...part };
  });
  return {
    nodes: parts.map(({ node }) => node),
    read: (files) => Object.fromEntries(parts.map(({ key, read }) => [key, read(files)])),
  };
}

function control(label, property, definitions) {
  const type = property.anyOf?.[0] ?? property;
  const hint = property.description && el("span", property.description);
  const hinted = (node) => (hint && node.append(hint), node);
  if (type.$ref) {
    const { nodes, read } = optionsForm(definitions[type.$ref.split("/").at(-1)], definitions);
    return { node: group(label, nodes), read };
  }
  if (type.type === "boolean") {
    const box = checkbox(property.default);
    return { node: check(label, box), read: () => box.checked };
  }
  if (type.enum) {
    const choice = select([...(property.default ? [] : [["", "none"]]), ...type.enum]);
    choice.value = property.default ?? "";
    return { node: hinted(field(label, choice)), read: () => choice.value || undefined };
  }
  if ((type.items ?? type).format === "file") {
    const chooser = input({ type: "file", multiple: Boolean(type.items) });
    const read = (files) => {
      files.push(...chooser.files);
      const names = [...chooser.files].map((file) => file.name);
      return type.items ? names : names[0];
    };
    return { node: hinted(field(label, chooser)), read };
  }
  const text = input({ placeholder: [property.default ?? ""].flat().join(", ") });
  const read = () => (text.value.trim() ? (type.items ? listed(text.value) : text.value) : undefined);
  return { node: hinted(field(label, text)), read };
}
