/** The tables of these decoders are large, so the build puts them in a file of their own. */
export { TextDecoder } from "@exodus/bytes/encoding.js";
