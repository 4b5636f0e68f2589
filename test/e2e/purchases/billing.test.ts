import { describeClients } from './billing/clients';
import { describePlanChanges } from './billing/plan-changes';
import { openShop } from './billing/shop';
import { describeSubscriptions } from './billing/subscriptions';
import { describeTopUps } from './billing/top-ups';

openShop();

describe('a subscription', describeSubscriptions);
describe('a subscription that changes', describePlanChanges);
describe('auto top-up', describeTopUps);
describe('billing from other programs', describeClients);
