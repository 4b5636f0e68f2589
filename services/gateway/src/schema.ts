import type { Schema } from '@meterbook/runtime';
import { keys } from './migrations/001-keys';
import { profiles } from './migrations/002-profiles';
import { rateWindows } from './migrations/003-rate-windows';
import { proxy } from './migrations/004-proxy';
import { purchases } from './migrations/005-purchases';
import { billing } from './migrations/006-billing';
import { expiringKeys } from './migrations/007-expiring-keys';
import { closings } from './migrations/008-closings';
import { purchaseActors } from './migrations/009-purchase-actors';

export const gatewaySchema: Schema = {
  name: 'gateway',
  migrations: {
    '001-keys': keys,
    '002-profiles': profiles,
    '003-rate-windows': rateWindows,
    '004-proxy': proxy,
    '005-purchases': purchases,
    '006-billing': billing,
    '007-expiring-keys': expiringKeys,
    '008-closings': closings,
    '009-purchase-actors': purchaseActors,
  },
};
