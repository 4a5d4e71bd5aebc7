const IMF_DATE_RE = /^[a-z]{3}, (\d\d) ([a-z]{3}) (\d{4}) (\d\d:\d\d:\d\d) GMT$/i
const RFC_850_DATE_RE = /^[a-z]{6,9}, (\d\d)-([a-z]{3})-(\d\d) (\d\d:\d\d:\d\d) GMT$/i
/** For the text that `reorderAsctime` gives. */
const ASCTIME_DATE_RE = /^[a-z]{3} ([ \d]\d) ([a-z]{3}) (\d{4}) (\d\d:\d\d:\d\d)$/i

/** The three forms of RFC 9110, 5.6.7. `Date.parse` alone would also take `0` or `2030` for a date. */
export function parseHttpDate(value: string | undefined): number | undefined {
  const text = value?.trim() ?? ''
  const match = IMF_DATE_RE.exec(text) ?? RFC_850_DATE_RE.exec(text) ?? ASCTIME_DATE_RE.exec(reorderAsctime(text))
  const [, day, month, year, time] = match ?? []
  if (!year) return

  const parsed = Date.parse(`${day} ${month} ${year.length === 2 ? toFullYear(year) : year} ${time} GMT`)
  return Number.isNaN(parsed) ? undefined : parsed
}

/** Puts the parts of `Sun Nov  6 08:49:37 1994` in the order of the other two forms. */
function reorderAsctime(text: string): string {
  return text.replace(/^(\w+) (\w+) (..) (\S+) (\d+)$/, '$1 $3 $2 $5 $4')
}

/** Two digits mean the latest such year that is at most 50 years ahead. */
function toFullYear(digits: string): number {
  const latest = new Date().getUTCFullYear() + 50
  return latest - (latest - Number(digits)) % 100
}
