// Another implementation of S3, on loopback. Prints its endpoint.
import { buildApp } from "fauxqs";

console.log(await buildApp({ logger: false }).listen({ host: "127.0.0.1", port: 0 }));
