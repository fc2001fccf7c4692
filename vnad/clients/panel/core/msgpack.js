// The part of msgpack that the protocol uses: no extension types.

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export function pack(value) {
  const parts = [];
  const head = (code, size, write) => {
    const bytes = new Uint8Array(1 + size).fill(code, 0, 1);
    write?.(new DataView(bytes.buffer, 1));
    parts.push(bytes);
  };
  const counted = (code, count) => head(code, 4, (view) => view.setUint32(0, count));
  const put = (item) => {
    if (item === null || item === undefined) head(0xc0, 0);
    else if (typeof item === "boolean") head(item ? 0xc3 : 0xc2, 0);
    else if (Number.isSafeInteger(item)) head(0xd3, 8, (view) => view.setBigInt64(0, BigInt(item)));
    else if (typeof item === "number") head(0xcb, 8, (view) => view.setFloat64(0, item));
    else if (typeof item === "string" || item instanceof Uint8Array) {
      const bytes = typeof item === "string" ? encoder.encode(item) : item;
      counted(bytes === item ? 0xc6 : 0xdb, bytes.length);
      parts.push(bytes);
    } else if (Array.isArray(item)) {
      counted(0xdd, item.length);
      item.forEach(put);
    } else {
      const entries = Object.entries(item).filter(([, each]) => each !== undefined);
      counted(0xdf, entries.length);
      entries.flat().forEach(put);
    }
  };
  put(value);
  return concatenate(parts);
}

export function concatenate(parts) {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

const NUMBERS = {
  0xca: ["getFloat32", 4], 0xcb: ["getFloat64", 8],
  0xcc: ["getUint8", 1], 0xcd: ["getUint16", 2], 0xce: ["getUint32", 4], 0xcf: ["getBigUint64", 8],
  0xd0: ["getInt8", 1], 0xd1: ["getInt16", 2], 0xd2: ["getInt32", 4], 0xd3: ["getBigInt64", 8],
};

export function unpack(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const number = (code) => {
    const [read, size] = NUMBERS[code];
    return Number(view[read]((at += size) - size));
  };
  const binary = (size) => bytes.slice(at, (at += size));
  const text = (size) => decoder.decode(binary(size));
  const list = (size) => Array.from({ length: size }, take);
  const map = (size) => Object.fromEntries(Array.from({ length: size }, () => [take(), take()]));
  function take() {
    const code = bytes[at++];
    if (code < 0x80) return code;
    if (code < 0x90) return map(code - 0x80);
    if (code < 0xa0) return list(code - 0x90);
    if (code < 0xc0) return text(code - 0xa0);
    if (code >= 0xe0) return code - 0x100;
    if (code in NUMBERS) return number(code);
    if (code <= 0xc3) return code === 0xc0 ? null : code === 0xc3;
    if (code <= 0xc6) return binary(number(0xcc + code - 0xc4));
    if (code >= 0xde) return map(number(0xcd + code - 0xde));
    if (code >= 0xdc) return list(number(0xcd + code - 0xdc));
    if (code >= 0xd9) return text(number(0xcc + code - 0xd9));
    throw new Error(`the daemon sent msgpack type ${code}, which this page does not know`);
  }
  return take();
}
