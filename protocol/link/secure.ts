// TLS with a key derived from the instance's token: it encrypts, and proves to both sides that the other has the token.
import { createHash } from "node:crypto";
import type { Socket } from "node:net";
import tls from "node:tls";

const CIPHER = { ciphers: "ECDHE-PSK-CHACHA20-POLY1305", minVersion: "TLSv1.2", maxVersion: "TLSv1.2" } as const;
const HANDSHAKE_MS = 10_000;

function keyFrom(token: string): Buffer {
  return createHash("sha256").update(`slurm4dmr link ${token}`).digest();
}

export function createSecureServer(token: string, onSocket: (socket: Socket) => void): tls.Server {
  const key = keyFrom(token);
  const server = tls.createServer(
    { ...CIPHER, noDelay: true, handshakeTimeout: HANDSHAKE_MS, pskCallback: () => key },
    onSocket,
  );
  return server.on("tlsClientError", (_error, socket) => socket.destroy());
}

export function connectSecurely(host: string, port: number, token: string): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = tls.connect({
      ...CIPHER,
      host,
      port,
      pskCallback: () => ({ psk: keyFrom(token), identity: "slurm4dmr" }),
      checkServerIdentity: () => undefined, // The shared key is the identity; there is no certificate.
    });
    socket.setTimeout(HANDSHAKE_MS, () => socket.destroy(new Error(`no answer in ${HANDSHAKE_MS / 1000} s`)));
    socket.once("error", reject);
    socket.once("secureConnect", () => resolve(socket.setTimeout(0).setNoDelay().setKeepAlive(true, 10_000)));
  });
}
