/** Only a job that reads Parquet needs these, so the build puts them in a file of their own. */
export { parquetMetadataAsync, parquetScan, parquetSchema } from "hyparquet";
export { parquetHeader } from "hyparquet/src/column.js";
export { compressors } from "hyparquet-compressors";
