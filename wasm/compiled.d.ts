/** `csv-rows.ts` as WebAssembly, in base64. The build writes this module, and `imports` in package.json leads to it. */
export declare const CSV_ROWS: string;
