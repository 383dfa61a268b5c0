/** The files that one try at an item writes. */

import { JobError } from "../../errors/errors.js";
import type { Notes } from "../../reading/notes.js";
import type { ByteStream } from "../../reading/sources/input-file.js";
import { faultOfFileName } from "../../stages/items/file-names.js";
import type { FileOutcome, ItemOutput, Writer } from "../../stages/items/stage.js";
import { quote } from "../../wording/printable.js";

export interface WriteSetup {
  output: ItemOutput;
  /** Gets what is noticed about the files. */
  notes: Notes;
  /** Is called with an error that is no fault of an item, such as one in storing a file, whatever its code does next. */
  onFault(error: unknown): void;
}

export class Writes {
  /** The latest write of each name. */
  readonly #byName = new Map<unknown, Promise<void>>();

  constructor(
    private readonly setup: WriteSetup,
    private readonly item: Writer,
  ) {}

  get count(): number {
    return this.#byName.size;
  }

  start(name: unknown, body: unknown): Promise<void> {
    // The user's code may go on to change the bytes without awaiting this.
    const kept = body instanceof Uint8Array ? Buffer.from(body) : body;
    const earlier = this.#byName.get(name);
    // The first file of a name stands, so a second write must not overtake it.
    const store = (): Promise<void> => this.#store(name, kept);
    const write = earlier ? earlier.then(store, store) : store();
    this.#byName.set(name, write);
    // The user's code need not await a write, and `settled` reports its failure.
    write.catch(() => {});
    return write;
  }

  /** Waits for all writes, also for those that begin meanwhile, and then rejects if any has failed. */
  async settled(): Promise<void> {
    for (;;) {
      const writes = [...this.#byName.values()];
      await Promise.allSettled(writes);
      const isAll = [...this.#byName.values()].every((write, index) => write === writes[index]);
      if (isAll) return void (await Promise.all(writes));
    }
  }

  async #store(name: unknown, body: unknown): Promise<void> {
    if (typeof name !== "string") throw invalidOutput("write takes a file's name as a string");
    const fault = faultOfFileName(name);
    if (fault) throw invalidOutput(`the file name ${quote(name, 200)} ${fault}`);

    const errorsOfBody: unknown[] = [];
    const content = contentOf(body, errorsOfBody);
    let outcome: FileOutcome;
    try {
      outcome = await this.setup.output.storeFile(name, content, this.item);
    } catch (error) {
      if (errorsOfBody.length > 0) throw errorsOfBody[0];
      this.setup.onFault(error);
      throw error;
    }
    if (outcome === "other content") this.setup.notes.add({ topic: "written again", file: name, count: 1 });
    if (outcome === "another item's") throw invalidOutput(`another item has written the file ${quote(name, 200)}`);
  }
}

export function invalidOutput(message: string): JobError {
  return new JobError({ code: "InvalidOutput", message });
}

/** If a stream fails, its error is added to `errors`, which tells it from an error of the place that it goes to. */
function contentOf(body: unknown, errors: unknown[]): Uint8Array | ByteStream {
  const isStream = typeof body === "object" && body !== null && Symbol.asyncIterator in body;
  if (!isStream) return bytesOf(body);
  const pieces = (body as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  const nextPiece = async (): Promise<Uint8Array | undefined> => {
    const { done, value } = await pieces.next();
    // A stream may use the same memory for its next piece.
    return done ? undefined : Buffer.from(bytesOf(value));
  };
  const noted = (error: unknown): never => {
    errors.push(error);
    throw error;
  };
  async function* stream(): ByteStream {
    try {
      for (let piece = await nextPiece().catch(noted); piece; piece = await nextPiece().catch(noted)) yield piece;
    } finally {
      await pieces.return?.();
    }
  }
  return stream();
}

function bytesOf(value: unknown): Uint8Array {
  if (typeof value === "string") return Buffer.from(value);
  if (value instanceof Uint8Array) return value;
  if (value instanceof ArrayBuffer) return Buffer.from(new Uint8Array(value));
  throw invalidOutput("write takes a file's content as a string, a Uint8Array, or a stream of those");
}
