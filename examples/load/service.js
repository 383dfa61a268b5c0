/**
 * A service with a limit, for the batch beside it: `node service.js [PORT] [PER_SECOND]`. A POST stores up to 25 orders,
 * and takes 20 ms. A GET says how things stand.
 */
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

const [port = 4581, perSecond = 20] = process.argv.slice(2).map(Number);
const DELAY_MS = 20;
const MOST_ROWS = 25;

const ids = new Set();
const counts = { requests: 0, throttled: 0, firstAt: 0, lastAt: 0 };
/** A token bucket, which holds one second's worth of requests. */
let tokens = perSecond;

function isAllowed() {
  const now = Date.now();
  tokens = Math.min(perSecond, tokens + (perSecond * (now - counts.lastAt)) / 1000);
  Object.assign(counts, { requests: counts.requests + 1, firstAt: counts.firstAt || now, lastAt: now });
  const hasToken = tokens >= 1;
  if (hasToken) tokens--;
  else counts.throttled++;
  return hasToken;
}

/**
 * Returns what is wrong with the orders, or stores them all.
 * @param {{ ids: string[], rows: { order: string, cents: string }[] }} orders
 */
function store(orders) {
  if (orders.rows.length > MOST_ROWS) return `a request may have ${MOST_ROWS} rows`;
  const bad = orders.rows.find(({ cents }) => !/^\d+$/.test(cents));
  if (bad) return `${bad.cents} is no number of cents`;
  for (const id of orders.ids) ids.add(id);
  return undefined;
}

const server = createServer(async (request, response) => {
  if (request.method !== "POST") return void response.end(`${JSON.stringify({ orders: ids.size, ...counts })}\n`);
  if (!isAllowed()) return void response.writeHead(429, { "retry-after": "1" }).end();
  const fault = await json(request)
    .then((orders) => store(/** @type {Parameters<typeof store>[0]} */ (orders)))
    .catch(() => "the request is malformed");
  setTimeout(() => response.writeHead(fault ? 400 : 200).end(fault), DELAY_MS);
});

server.listen(port, "127.0.0.1", () => {
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`the service is at http://127.0.0.1:${address.port}`);
});
