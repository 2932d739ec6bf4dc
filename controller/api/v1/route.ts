// Small parts of which the /v1 routes are made.
import type { FastifyPluginAsyncTypebox } from "@fastify/type-provider-typebox";
import type { FastifyReply } from "fastify";
import { type TObject, type TProperties, type TSchema, Type } from "typebox";
import { Failure } from "../../../protocol/errors.ts";
import type { JobRef } from "../../../protocol/job.ts";

export type App = Parameters<FastifyPluginAsyncTypebox>[0];

/** An object with no other fields, so that a misspelt one is an error. */
export function only<Fields extends TProperties>(fields: Fields) {
  return Type.Object(fields, { additionalProperties: false });
}

/** Objects told apart by one field, which each must give as an enum. A fault is then reported for the right one. */
export function oneOf<Value>(tag: string, variants: TObject[]) {
  const tags = variants.flatMap(({ properties }) => (properties[tag] as { enum: string[] }).enum);
  const properties = { [tag]: Type.Enum(tags) };
  return Type.Unsafe<Value>({
    type: "object",
    required: [tag],
    properties,
    discriminator: { propertyName: tag },
    oneOf: variants,
  });
}

const ErrorReply = Type.Object({ error: Type.String(), message: Type.String() }, { description: "A refusal" });

export function replies<Reply extends TSchema>(reply: Reply) {
  return { 200: reply, "4xx": ErrorReply };
}

export const created = <Reply extends TSchema>(reply: Reply) => ({ 201: reply, "4xx": ErrorReply });

export const JobParams = Type.Object({ id: Type.String({ description: "A job's id, or an array's task as 7_2" }) });

export function parseRef(text: string): JobRef {
  const [, id, tasks] = /^(\d{1,15})(?:_(\d{1,7}))?$/.exec(text) ?? [];
  if (id !== undefined) return { id: Number(id), tasks };
  throw new Failure("INVALID_INPUT", `${JSON.stringify(text)} is not a job id; write 7, or 7_2 for an array's task`);
}

export function whenClientLeaves(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  reply.raw.once("close", () => controller.abort());
  return controller.signal;
}
