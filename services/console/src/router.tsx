import { lazy } from 'react';
import { createBrowserRouter } from 'react-router';
import { AccountPage } from './account/account-page';
import { BillingTab } from './account/billing-tab';
import { EventsTab } from './account/events-tab';
import { GrantsTab } from './account/grants-tab';
import { HoldsTab } from './account/holds-tab';
import { MembersTab } from './account/members-tab';
import { Transactions, TransactionsTab } from './account/transactions-tab';
import { AccountsPage } from './accounts/accounts-page';
import { AuditPage } from './audit/audit-page';
import { CatalogPage } from './catalog/catalog-page';
import { PricesTab } from './catalog/prices-tab';
import { VersionsTab } from './catalog/versions-tab';
import { CorrectionsPage } from './corrections/corrections-page';
import { DeadLettersPage } from './dead-letters/dead-letters-page';
import { KeysPage } from './keys/keys-page';
import { PurchasesPage } from './purchases/purchases-page';
import { ReportsPage } from './reports/reports-page';
import { AdminsOnly, SessionGate } from './session/session-gate';
import { BrokenPage, MissingPage } from './shell/error-pages';
import { Shell } from './shell/shell';
import { DeliveriesPage } from './webhooks/deliveries-page';
import { WebhooksPage } from './webhooks/webhooks-page';

// These import the libraries for charts, time zones and YAML. Loading them lazily keeps sign-in fast.
const OverviewPage = lazy(() => import('./overview/overview-page'));
const SummaryTab = lazy(() => import('./account/summary/summary-tab'));
const ConsumptionTab = lazy(() => import('./reports/consumption-tab'));
const StatementTab = lazy(() => import('./reports/statement-tab'));
const RequestsTab = lazy(() => import('./reports/requests-tab'));
const PreviewTab = lazy(() => import('./catalog/preview/preview-tab'));

const pages = [
  { index: true, Component: OverviewPage },
  { path: 'accounts', Component: AccountsPage },
  {
    path: 'accounts/:account',
    Component: AccountPage,
    children: [
      { index: true, Component: SummaryTab },
      { path: 'transactions', Component: TransactionsTab },
      { path: 'grants', Component: GrantsTab },
      { path: 'holds', Component: HoldsTab },
      { path: 'members', Component: MembersTab },
      { path: 'billing', Component: BillingTab },
      { path: 'events', Component: EventsTab },
    ],
  },
  {
    path: 'reports',
    Component: ReportsPage,
    children: [
      { index: true, Component: ConsumptionTab },
      { path: 'statement', Component: StatementTab },
      { path: 'transactions', Component: Transactions },
      { path: 'requests', Component: RequestsTab },
    ],
  },
  {
    path: 'catalog',
    Component: CatalogPage,
    children: [
      { index: true, Component: PricesTab },
      { path: 'versions', Component: VersionsTab },
      { Component: AdminsOnly, children: [{ path: 'preview', Component: PreviewTab }] },
    ],
  },
  { path: 'purchases', Component: PurchasesPage },
  { path: 'dead-letters', Component: DeadLettersPage },
  { path: 'webhooks', Component: WebhooksPage },
  { path: 'webhooks/:webhook', Component: DeliveriesPage },
  { path: 'audit', Component: AuditPage },
  {
    Component: AdminsOnly,
    children: [
      { path: 'keys', Component: KeysPage },
      { path: 'corrections', Component: CorrectionsPage },
    ],
  },
  { path: '*', Component: MissingPage },
];

export const router = createBrowserRouter(
  [
    {
      Component: SessionGate,
      ErrorBoundary: BrokenPage,
      children: [{ Component: Shell, children: [{ ErrorBoundary: BrokenPage, children: pages }] }],
    },
  ],
  { basename: '/console' },
);
