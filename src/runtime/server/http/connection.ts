export interface TlsConfig {
  /** The authorities that the API's certificate is checked against, in place of Node's. PEM text, or a file's path. */
  ca?: string
  /** The client certificate. PEM text, or a file's path. */
  cert?: string
  /** The client certificate's key. PEM text, or a file's path. */
  key?: string
  /** For a `key` that is encrypted. */
  passphrase?: string
  /** The name that the API's certificate must have, if that is not the host in `url`. */
  servername?: string
}

/** How an endpoint's requests reach the network. */
export interface ConnectionConfig {
  proxyUrl?: string
  /** The origin that `tls` and `socketPath` are for. */
  origin?: string
  tls?: TlsConfig
  socketPath?: string
}

/** An empty value is the usual placeholder for one that arrives at start-up. */
export function hasTls(tls: TlsConfig = {}): boolean {
  return Object.values(tls).some(Boolean)
}
