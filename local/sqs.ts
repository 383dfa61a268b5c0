/** The one SQS operation that the runtime has: reporting the length of the failure queue, for `gridfan doctor`. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { header, notImplemented, refuseWebPages, ServiceError } from "./http.js";

export function isSqsRequest(request: IncomingMessage): boolean {
  return header(request, "x-amz-target")?.startsWith("AmazonSQS.") ?? false;
}

export function serveSqs(failedEvents: number, request: IncomingMessage, response: ServerResponse): void {
  request.resume();
  response.setHeader("content-type", "application/x-amz-json-1.0");
  try {
    refuseWebPages(request);
    if (header(request, "x-amz-target") !== "AmazonSQS.GetQueueAttributes") throw notImplemented("this part of SQS");
    response.end(JSON.stringify({ Attributes: { ApproximateNumberOfMessages: String(failedEvents) } }));
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    response.writeHead(error.status).end(JSON.stringify({ __type: error.code, message: error.message }));
  }
}
