import { types } from "node:util";
import { differs } from "../difference.ts";
import { listedKeys, put } from "../keys.ts";
import { readLiteral } from "../number-text.ts";
import { type Fields, isList, isObject, toText, unwrap } from "../values.ts";
import { isDeviceError } from "./errors.ts";
import { provide, type RealmContext } from "./shared.ts";

/** Every byte outside printable ASCII is escaped, in capitals. */
function quote(text: string): string {
  return JSON.stringify(text).replace(/\\u(....)|\\.|[\x7f-\xff]/g, (found, hex?: string) => {
    if (hex === undefined && found.length > 1) return found;
    return `\\u${(hex ?? found.charCodeAt(0).toString(16)).padStart(4, "0").toUpperCase()}`;
  });
}

/** Getters are left out, and a typed array is written as an array. */
function write(value: unknown, key: string | undefined, open: Set<unknown>, mayConvert: boolean): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "function") return "undefined";
  if (value === undefined || value === null || (typeof value === "number" && !Number.isFinite(value))) return "null";
  if (typeof value !== "object") return toText(value);
  if (unwrap(value) !== value) return quote(toText(value));
  if (open.has(value) || isDeviceError(value)) {
    differs("JSON.stringify() writes cycles and errors in a way of its own.");
  }
  const within = new Set(open).add(value);
  const elements = types.isArrayBuffer(value) ? new Uint8Array(value) : value;
  if (isList(elements)) {
    return `[${Array.from(elements, (item, at) => write(item, `${at}`, within, mayConvert)).join()}]`;
  }
  const { toJSON } = value as Fields;
  if (mayConvert && typeof toJSON === "function") return write(toJSON.call(value, key), undefined, open, false);
  const members = listedKeys(value).flatMap((name) => {
    const member = Object.getOwnPropertyDescriptor(value, name)?.value;
    const isLeftOut = member === undefined || typeof member === "function" || name === "constructor";
    return isLeftOut ? [] : [`${quote(name)}:${write(member, name, within, mayConvert)}`];
  });
  return `{${members.join()}}`;
}

const TOKEN =
  /[ \t\r\n]*("(?:[^"\\\n\0]|\\[^u]|\\u00[\da-fA-F]{2})*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])|\w+|[^ \t\r\n]|$)/y;

/** Espruino reads JSON with its lexer for JavaScript, so it takes much that the standard rejects. */
function read(text: string, context: RealmContext): unknown {
  let token = "";
  let position = 0;
  const advance = (): string => {
    const passed = token;
    TOKEN.lastIndex = position;
    token = TOKEN.exec(text)?.[1] ?? "";
    position = TOKEN.lastIndex;
    return passed;
  };
  const lenient = (): never =>
    differs(`JSON.parse() may accept ${JSON.stringify(text.slice(0, 40))} or misread it. Check the text first.`);
  const fail = (): never => {
    if (/^(['`/\-.\d\x80-\xff]|"$)/.test(token)) lenient();
    throw context.vagueError("Expecting valid value", "SyntaxError");
  };
  const string = (): string => {
    try {
      return JSON.parse(advance());
    } catch {
      return lenient();
    }
  };
  const sequence = (close: string, item: () => void): void => {
    advance();
    while (token !== close) {
      item();
      if (token === close) break;
      if (token !== ",") fail();
      advance();
      if (token === close) lenient();
    }
    advance();
  };
  const value = (): unknown => {
    if (/^"./.test(token)) return string();
    if (/^(true|false|null)$/.test(token)) return JSON.parse(advance());
    if (/^-?\d/.test(token) && !/^-?0\d|[^-+.\deE]|[eE]$/.test(token)) {
      return token.startsWith("-") ? 0 - readLiteral(advance().slice(1)) : readLiteral(advance());
    }
    if (token === "[") {
      const items = context.list([]);
      sequence("]", () => items.push(value()));
      return items;
    }
    if (token !== "{") return fail();
    const object = new context.native.Object();
    sequence("}", () => {
      const key = /^"./.test(token) ? string() : fail();
      if (token !== ":") fail();
      if (Object.hasOwn(object, key) || key === "__proto__") lenient();
      advance();
      put(object, key, value());
    });
    return object;
  };
  advance();
  const result = value();
  return token === "" ? result : lenient();
}

export function installJson(context: RealmContext): void {
  const namespace = Object.assign(() => undefined, {
    parse: (text: unknown) => read(toText(text), context),
    stringify(value: unknown, _replacer: unknown, indent: unknown): string {
      if (indent && (isObject(value) || isList(value))) differs("JSON.stringify() indents in a way of its own.");
      return write(value, undefined, new Set(), true);
    },
  });
  provide(context.global, { JSON: Object.setPrototypeOf(namespace, context.native.Function.prototype) });
}
