/** S3's side of an upload in parts, under the real code that sends one. */

import { Readable } from "node:stream";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
} from "@aws-sdk/client-s3";
import { uploadInParts } from "../../shared/aws/multipart.js";
import { sleep } from "../../shared/clock.js";
import { senderFor } from "./network.js";

const CONFIG = { requestChecksumCalculation: async () => "WHEN_REQUIRED" };

const refusal = (httpStatusCode, name) => ({ error: { name, $metadata: { httpStatusCode } } });

export function uploadInPartsFor(world, process) {
  const send = senderFor(world, process);
  const client = {
    config: CONFIG,
    async send(command) {
      const request = { verb: "put", key: command.input.Key };
      const sending = send(request, () => carryOut(world, process, command));
      // The timeout of an abort runs on the real clock, which stands still here.
      const timeouts =
        command instanceof AbortMultipartUploadCommand ? [sleep(process.clock, 5000).then(() => ({}))] : [];
      const { error, ...reply } = await Promise.race([sending, ...timeouts]).catch((lost) => {
        throw Object.assign(
          lost,
          { code: lost.code ?? "ECONNRESET" },
          lost.message === "503" && refusal(503, "SlowDown").error,
        );
      });
      if (error) throw Object.assign(new Error(error.name), error);
      return reply;
    },
  };
  return (store, upload) => uploadInParts(client, store, upload, (failure) => failure);
}

function carryOut(world, process, command) {
  const { s3, weather } = world;
  const { Key, Metadata, UploadId, PartNumber, Body, IfMatch, IfNoneMatch } = command.input;
  world.uploads ??= [];
  if (command instanceof CreateMultipartUploadCommand) {
    return { UploadId: String(world.uploads.push({ metadata: Metadata }) - 1) };
  }
  const isAbort = command instanceof AbortMultipartUploadCommand;
  const strikes = (fault) => weather.strikes(fault) && (world.trouble(process, `put ${Key}: ${fault}`) ?? true);
  if (world.uploads[UploadId] && !isAbort && strikes("dropped upload")) world.uploads[UploadId] = undefined;
  const upload = world.uploads[UploadId];
  if (!upload) return refusal(404, "NoSuchUpload");
  if (isAbort) {
    world.uploads[UploadId] = undefined;
    return {};
  }
  if (!(command instanceof CompleteMultipartUploadCommand)) {
    if (PartNumber === 1) upload.text = Buffer.from(Body.subarray(0, Body.indexOf(0)));
    return { ETag: `part ${PartNumber}` };
  }
  // After a conflict, S3 never joins the parts of that upload.
  upload.hasConflict ||= strikes("conflict on joining parts");
  if (upload.hasConflict) {
    // A process that has met no other fault has had the reply to its first request.
    upload.joins = (upload.joins ?? 0) + 1;
    if (upload.joins === 2 && !hasLostReplies(world))
      world.object(`${process.name} asks again to join the parts of ${Key}`);
    return refusal(409, "ConditionalRequestConflict");
  }
  const onlyIf = IfMatch ? { etag: JSON.parse(IfMatch) } : IfNoneMatch && "absent";
  const etag = s3.put(Key, upload.text, { onlyIf, metadata: upload.metadata });
  if (!etag) return refusal(412, "PreconditionFailed");
  world.uploads[UploadId] = undefined;
  world.count("a file that is uploaded in parts");
  return { ETag: etag };
}

const hasLostReplies = ({ counts }) =>
  ["lostReply", "delay", "slow request", "slow reply"].some((fault) => counts[`fault: ${fault}`]);

/** A stream of Node.js moves on ticks, as virtual time does, and would fall behind it. This one moves on promises alone. */
export async function withStreamsInStep(run) {
  const { from } = Readable;
  Readable.from = (pieces) =>
    Object.assign(Object.create(Readable.prototype), { [Symbol.asyncIterator]: () => pieces[Symbol.asyncIterator]() });
  try {
    return await run();
  } finally {
    Readable.from = from;
  }
}
