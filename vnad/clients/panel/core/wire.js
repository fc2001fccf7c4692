// A message on the WebSocket: the protocol's frames, each after its length as a uint32.

import { concatenate, pack, unpack } from "./msgpack.js";

const VERSION = 1;

/** An array frame. In complex `data`, real and imaginary parts alternate. */
export class NdArray {
  constructor(dtype, shape, data) {
    Object.assign(this, { dtype, shape, data });
  }
}

export function encode(header, body) {
  const entries = Object.entries(body);
  const arrays = entries.filter(([, value]) => value instanceof NdArray);
  const frames = [
    pack({
      version: VERSION,
      ...header,
      body: Object.fromEntries(entries.filter(([, value]) => !(value instanceof NdArray))),
      arrays: arrays.map(([name, { dtype, shape }]) => ({ name, dtype, shape })),
    }),
    ...arrays.map(([, { data }]) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength)),
  ];
  const length = (frame) => new Uint8Array(Uint32Array.of(frame.length).buffer);
  return concatenate(frames.flatMap((frame) => [length(frame), frame]));
}

export function decode(buffer) {
  const view = new DataView(buffer);
  const frames = [];
  for (let at = 0; at < buffer.byteLength; ) {
    const end = at + 4 + view.getUint32(at, true);
    frames.push(buffer.slice(at + 4, end));
    at = end;
  }
  const header = unpack(new Uint8Array(frames[0]));
  header.arrays.forEach(({ name, dtype, shape }, place) => {
    header.body[name] = new NdArray(dtype, shape, new Float64Array(frames[place + 1]));
  });
  return header;
}
