/** Loads orders into a service that takes 25 at a time, and allows 20 requests a second. `service.js` is such a service. */
import { defineBatch, InputError, RetryAfter } from "gridfan";

export default defineBatch({
  name: "load",
  split: "csv",
  columns: ["order", "cents"],
  key: (row) => row.order,
  options: { url: "http://127.0.0.1:4581" },
  groupSize: 25,
  perSecond: 20,
  async eachGroup(rows, { ids, options, signal }) {
    // With the ids, a service can tell a row that is sent again from a new one.
    const response = await fetch(`${options.url}/orders`, {
      method: "POST",
      body: JSON.stringify({ ids, rows }),
      signal,
    });
    const body = await response.text();
    if (response.status === 429) throw new RetryAfter(response.headers.get("retry-after"));
    // The service refuses a whole request for one bad row. gridfan then sends each row by itself, and only that one fails.
    if (response.status === 400) throw new InputError(body);
    if (!response.ok) throw new Error(`the service answered ${response.status}`);
  },
});
