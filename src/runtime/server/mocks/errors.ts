import { MOCK_ERRORS, ProxyError } from '../../shared/errors'

export function mockError(code: keyof typeof MOCK_ERRORS, detail: string, cause?: unknown): ProxyError {
  return new ProxyError(code, detail, cause, MOCK_ERRORS)
}
