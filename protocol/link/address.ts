/** Where a daemon listens: a unix socket for its own host, and TLS for others unless the instance is local. */
export interface LinkAddress {
  socket: string;
  tcp?: { hosts: string[]; port: number };
}
