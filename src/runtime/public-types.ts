export type { UseApiData, UseApiDataOptions } from './composables/data-types'
export type { ApiErrorCode } from './shared/errors'
export type {
  ApiCallOptions,
  ApiClient,
  ApiContext,
  ApiDataFilter,
  ApiErrorContext,
  ApiPartyDefaults,
  ApiProgress,
  ApiResponseContext,
  ApiResult,
} from './shared/types'
