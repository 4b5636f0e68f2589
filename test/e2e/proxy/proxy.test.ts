import { describeCors } from './suites/cors';
import { describeExample } from './suites/example';
import { describeForwarding } from './suites/forwarding';
import { describeMeasuredUsage } from './suites/measured-usage';
import { describePrices } from './suites/prices';
import { describeReplays } from './suites/replays';
import { describeSpellings } from './suites/spellings';
import { Stage } from './stage';

const stage = new Stage();

describe('a fixed cost', () => describePrices(stage));
describe('measured usage', () => describeMeasuredUsage(stage));
describe('forwarding', () => describeForwarding(stage));
describe('an idempotency key', () => describeReplays(stage));
describe('a lenient upstream', () => describeSpellings(stage));
describe('a browser', () => describeCors(stage));
describe('the example product', () => describeExample(stage));
