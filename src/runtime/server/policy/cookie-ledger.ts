import { cookieNameOf, cookieScopeOf, fitCookie, isExpired } from './cookies'

/**
 * The cookies that an API sets during one call. To the API, `sid` at `/` and `sid` at `/old` are two cookies.
 * In the app they are one, so the deletion of one must not take the other with it.
 */
export class CookieLedger {
  /** By name, then by scope: the lines that are in force. */
  private live = new Map<string, Map<string, string>>()
  /** By name: the line for the visitor. */
  private chosen = new Map<string, string>()

  constructor(private appPath: string) {}

  /** The `Set-Cookie` lines for the visitor. */
  get lines(): string[] {
    return Array.from(this.chosen.values(), line => fitCookie(line, this.appPath))
  }

  /** `path` is that of the request that the line answers. */
  add(line: string, path: string): void {
    const name = cookieNameOf(line)
    const scope = cookieScopeOf(line, path)
    const scopes = this.live.get(name) ?? new Map<string, string>()
    this.live.set(name, scopes)

    if (!isExpired(line)) {
      scopes.set(scope, line)
      this.chosen.set(name, line)
      return
    }

    const deletesChosen = scopes.get(scope) === this.chosen.get(name)
    scopes.delete(scope)
    const [survivor = line] = scopes.values()
    if (deletesChosen || !scopes.size) this.chosen.set(name, survivor)
  }
}
