import type { FastifyInstance } from "fastify";
import type { Failure } from "../../../protocol/errors.ts";
import type { Service } from "../../service/service.ts";

export function slurmRoutes(_app: FastifyInstance, _service: Service, _asFailure: (error: unknown) => Failure): void {}
