// Files between the browser and the daemon.

import { el } from "./dom.js";
import { link } from "./link.js";

export function save(parts, name) {
  const href = URL.createObjectURL(new Blob(parts));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Fetch what `command` prepares, and return its warnings. */
export async function download(command, body, stem) {
  const { token, size, suffix, warnings } = await link.request(command, body);
  const parts = [];
  for (let offset = 0; offset < size; ) {
    const { data } = await link.request("transfer.read", { token, offset });
    if (!data.length) throw new Error("the download was cut short; start it again");
    parts.push(new Blob([data]));
    offset += data.length;
  }
  await link.request("transfer.close", { token });
  save(parts, stem + suffix);
  return warnings;
}

// The daemon hangs up on a larger message, which would hide the cause.
const MOST_BYTES = 15 * 2 ** 20;

/** The files' contents by name. */
export async function contents(files) {
  if (files.reduce((size, file) => size + file.size, 0) > MOST_BYTES) {
    throw new Error("these files are over 15 MB together; choose smaller ones");
  }
  if (new Set(files.map((file) => file.name)).size < new Set(files.map(identity)).size) {
    throw new Error("two different files have the same name; rename one");
  }
  const read = async (file) => [file.name, new Uint8Array(await file.arrayBuffer())];
  return Object.fromEntries(await Promise.all(files.map(read)));
}

const identity = (file) => [file.name, file.size, file.lastModified].join();
