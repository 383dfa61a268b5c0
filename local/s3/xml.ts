/** Writes and reads the XML bodies of S3's protocol. */
import type { ServerResponse } from "node:http";
import { readBody, ServiceError } from "../http.js";
import { checkedBody } from "./body.js";
import type { S3Context } from "./context.js";

/** The content of an element. An array repeats the element once for each entry, and undefined leaves it out. */
export type Xml = string | number | boolean | undefined | Xml[] | { [name: string]: Xml };

const MAX_XML_BYTES = 8 * 2 ** 20;

export function sendXml(response: ServerResponse, root: string, content: Xml, status = 200): void {
  response.statusCode = status;
  response.setHeader("content-type", "application/xml");
  response.end(`<?xml version="1.0" encoding="UTF-8"?>\n${element(root, content)}`);
}

// XML libraries leave control characters unescaped, which would lose a carriage return in a key, so none is used here.
function element(name: string, content: Xml): string {
  if (content === undefined) return "";
  if (Array.isArray(content)) return content.map((entry) => element(name, entry)).join("");
  const inner =
    typeof content === "object"
      ? Object.entries(content)
          .map(([child, value]) => element(child, value))
          .join("")
      : String(content).replace(/[<>&"'\p{Cc}]/gu, (character) => `&#x${character.charCodeAt(0).toString(16)};`);
  return `<${name}>${inner}</${name}>`;
}

/** Parses a request's body. `items` are the `item` elements under `root`, and `fields` are all of its children. */
export async function readXml(
  { request }: S3Context,
  root: string,
  item: string,
  { verifyChecksums }: { verifyChecksums: boolean },
): Promise<{ items: Record<string, string>[]; fields: Record<string, unknown> }> {
  const body = await readBody(verifyChecksums ? checkedBody(request, {}) : request, MAX_XML_BYTES);
  const { XMLParser } = await import("fast-xml-parser");
  const parser = new XMLParser({
    isArray: (name) => name === item,
    parseTagValue: false,
    trimValues: false,
    htmlEntities: true,
  });
  let fields: Record<string, unknown> | undefined;
  try {
    fields = parser.parse(body ?? "", true)[root];
  } catch {
    // XML that does not parse gets the same error below as XML of the wrong shape.
  }
  const items = fields?.[item];
  if (!fields || !Array.isArray(items))
    throw new ServiceError(400, "MalformedXML", `Expected ${root} with ${item} elements`);
  return { items, fields };
}
