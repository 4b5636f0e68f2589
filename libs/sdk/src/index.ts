// A name that is exported here can never be removed, so each one is listed by hand.
export { listAll } from './api/pages';
export { BillingClient } from './billing-client';
export { InsufficientCreditsError, MeterbookError, ServiceUnavailableError } from './errors';
export { Meterbook } from './meterbook';
export { CaptureFailedError, LateReportError } from './spending/held-work';
export { natsPublisher } from './usage/nats-publisher';
export { tokenUsage } from './usage/token-usage';
export { UndeliveredUsageError } from './usage/usage-publisher';

export type { Account, AccountChanges, NewAccount, StoredEvent } from './api/accounts';
export type { Balance, ImportedAccount, ImportResult, Pool } from './api/accounts';
export type { AuditEntry } from './api/audit';
export type { AutoTopUp, Subscription } from './api/billing';
export type { CatalogVersion, PricePreview } from './api/catalog';
export type { Catalog, FullCatalog } from './api/catalog-document';
export type { Correction, CorrectionProgress, CorrectionResult } from './api/corrections';
export type { DeadLetter } from './api/dead-letters';
export type { Grant, NewGrant } from './api/grants';
export type { Capture, Hold, NewHold } from './api/holds';
export type { ApiKey, NewApiKey, Role } from './api/keys';
export type { Member, Profile } from './api/members';
export type { Page, PageQuery } from './api/pages';
export type { NewPortalSession, PortalSession } from './api/portal-sessions';
export type { Purchase } from './api/purchases';
export type {
  ConsumptionQuery,
  ConsumptionReport,
  DetailedConsumptionQuery,
  DimensionGrouping,
  Grouping,
  RequestRecord,
  RequestsQuery,
  RequestsReport,
  Statement,
  StatementQuery,
} from './api/reports';
export type { Receipt, Transaction, TransactionFilter } from './api/transactions';
export type { UsageEvent, UsageResult } from './api/usage';
export type { Amount, Spend, Work, WriteOptions } from './api/values';
export type { Delivery, Webhook, WebhookEvent } from './api/webhooks';
export type { BillingEntry, BillingOverview, BillingUsage } from './billing-client';
export type { ErrorCode } from './errors';
export type { Quote, Status } from './meterbook';
export type { MeteredFetchOptions } from './models/metered-fetch';
export type { Tab } from './spending/tab';
export type { Download, DownloadOptions } from './transport/download';
export type { MeterbookOptions } from './transport/transport';
export type { PublisherOptions, UsagePublisher, UsageRecord } from './usage/usage-publisher';
