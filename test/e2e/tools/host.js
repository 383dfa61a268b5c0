// Hosts one synthesized asset behind Lambda's Invoke, with none of the local runtime's code. Prints its endpoint.
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";

// An emulated Node.js can start another only through its emulator.
process.execPath = process.env.NODE_COMMAND ?? process.execPath;

const [file, name] = process.argv[3].split(".");
const { [name]: handler } = await import(join(process.argv[2], `${file}.cjs`));
const context = { invokedFunctionArn: "self", memoryLimitInMB: "1024", getRemainingTimeInMillis: () => 900_000 };
const server = createServer(async (request, response) => {
  response.end(JSON.stringify(await handler(await json(request), context)));
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
