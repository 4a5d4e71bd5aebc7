export type { UseApiData, UseApiDataOptions } from './composables/views/data-types'
export type { ApiPartyDefaults } from './composables/call/option-types'
export type { ApiCallRecord } from './shared/call-record'
export type { ApiErrorCode } from './shared/errors'
export type {
  ApiCallOptions,
  ApiClient,
  ApiContext,
  ApiDataFilter,
  ApiErrorContext,
  ApiProgress,
  ApiResponseContext,
  ApiResult,
} from './shared/types'
export type { ApiEvent } from './requests/events'
export type { ApiListInput, ApiPage } from './requests/paging'
export type { ApiResource, ApiResourceOptions } from './requests/resource'
export type { ApiIssue, ApiRequest, ApiRequestOptions } from './requests/types'
export type { ApiMockInput, ApiRecording } from './server/mocks/types'
export type { ApiTokens } from './server/auth/token'
export type { ApiRefreshContext } from './server/auth/visitor/issuer'
export type { ApiGraphQLError } from './graphql/types'
