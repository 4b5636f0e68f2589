// Written by `npm run contract` from docs/openapi.json. Do not edit.

export interface Routes {
  'DELETE /_meterbook/auto-top-up': {
    response: {
      status: 'off' | 'needs_card' | 'active' | 'paused';
      below: string | null;
      pack: string | null;
      maxPerPeriod: number | null;
      /** Such as `card_****4242` */
      card: string | null;
      /** Why it is paused */
      reason: string | null;
      /** If there is one, send the customer there */
      paymentUrl: string | null;
    };
  };
  'GET /_meterbook/auto-top-up': {
    response: Routes['DELETE /_meterbook/auto-top-up']['response'];
  };
  'PUT /_meterbook/auto-top-up': {
    body: {
      below: string | number;
      pack: string;
      maxPerPeriod: number;
      /** Where Stripe sends the customer afterwards */
      returnUrl: string;
      /** Opens a checkout even if a card is saved */
      newCard?: boolean;
    };
    response: Routes['DELETE /_meterbook/auto-top-up']['response'];
  };
  'GET /_meterbook/history': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      data: {
        id: string;
        type: 'charge' | 'refund' | 'grant' | 'expiry' | 'revocation' | 'clawback' | 'overage';
        amount: string;
        balance: string | null;
        createdAt: string;
        member?: string;
        description?: string;
        pool?: 'recurring' | 'rollover' | 'bonus' | 'topUp';
        /** The operation's name */
        feature: string | null;
      }[];
      nextCursor: string | null;
    };
  };
  'GET /_meterbook/overview': {
    response: {
      /** The account's */
      name: string | null;
      planName: string;
      /** The plan after this period, if it is another */
      nextPlanName: string | null;
      period: {
        start: string;
        end: string;
      };
      trialEndsAt: string | null;
      /** What keeps the whole account from spending */
      blockedBy: ('suspension' | 'credits' | 'cap') | null;
      returnUrl: string | null;
      member: {
        id: string;
        limit: string | null;
        used: string;
        caps?: {
          cap: string;
          per: string;
          /** Open holds are not in it */
          used: string;
          /** null until a spend opens the window */
          resetsAt: string | null;
        }[];
      } | null;
      /** Only with the scope team */
      team: {
        balance: {
          account: string;
          plan: string;
          allowance: string | null;
          balance: string | null;
          available: string | null;
          held: string;
          debt: string;
          used: string;
          period: {
            start: string;
            end: string;
          };
          pools: {
            recurring: {
              available: string;
              held: string;
              used: string;
            };
            rollover: {
              available: string;
              held: string;
              used: string;
            };
            bonus: {
              available: string;
              held: string;
              used: string;
            };
            topUp: {
              available: string;
              held: string;
              used: string;
            };
          };
          counters: {
            [k: string]: {
              used: number;
              limit: number | null;
            };
          };
          caps?: {
            cap: string;
            per: string;
            /** Open holds are not in it */
            used: string;
            /** null until a spend opens the window */
            resetsAt: string | null;
          }[];
          overage?: {
            /** The debt that will be billed when the period ends */
            used: string;
            limit: string | null;
            price: string;
            amountDue: string;
            currency: string;
          };
        };
        lowBalance: string | null;
        /** Whether Stripe is set up */
        takesPayments: boolean;
        currency: string;
        packs: {
          id: string;
          credits: string;
          bonus: string;
          price: string;
        }[];
        /** Those on sale and the account's own, lowest tier first */
        plans: {
          key: string;
          name: string;
          credits: string | null;
          period: 'day' | 'week' | 'month' | 'year';
          /** Stripe's, or else the catalog's if that is above 0 */
          price: {
            amount: string;
            currency: string;
            interval: string;
            intervalCount: number;
          } | null;
          features: string[];
          onSale: boolean;
        }[];
      } | null;
    };
  };
  'POST /_meterbook/stripe-portal': {
    body: {
      /** Where Stripe sends the customer afterwards */
      returnUrl: string;
    };
    response: {
      url: string;
    };
  };
  'DELETE /_meterbook/subscription': {
    response: {
      /** Stripe's, such as `active`, `past_due` or `canceled`, or `none` */
      status: string;
      plan: string | null;
      renewsAt: string | null;
      /** When a cancellation takes or took effect */
      endsAt: string | null;
      /** The plan of a scheduled change */
      nextPlan: string | null;
      /** If there is one, send the customer there */
      paymentUrl: string | null;
    };
  };
  'GET /_meterbook/subscription': {
    response: Routes['DELETE /_meterbook/subscription']['response'];
  };
  'POST /_meterbook/subscription': {
    body: {
      plan: string;
      /** Where Stripe sends the customer afterwards */
      returnUrl: string;
      /** If there is a subscription already, returns it unchanged and charges no card */
      checkoutOnly?: boolean;
    };
    response: Routes['DELETE /_meterbook/subscription']['response'];
  };
  'GET /_meterbook/usage': {
    query: {
      /** By default, the account's */
      timeZone?: string;
    };
    response: {
      /** The first day, as `2027-01-31` */
      first: string;
      /** Today */
      last: string;
      rows: {
        day: string;
        /** The operation's name */
        feature: string | null;
        credits: string;
      }[];
    };
  };
  'GET /v1/accounts': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      /** Part of an id or a name, in any case */
      search?: string;
      plan?: string;
      /** Adds each account's `balance` */
      include?: 'balance';
      /** Lists the closed accounts in place of the open ones */
      closed?: string;
    };
    response: {
      data: {
        id: string;
        name: string | null;
        plan: string;
        scheduledPlan: string | null;
        timeZone: string;
        periodAnchor: string;
        lowBalance: string | null;
        suspended: boolean;
        /** Multiplies the price of all its work */
        multiplier?: string | null;
        /** The limit of every member who has none of their own */
        memberLimit?: string | null;
        trialEndsAt?: string;
        closed?: boolean;
        stripeCustomer?: string;
        autoTopUp?: {
          below: string;
          pack: string;
          maxPerPeriod: number;
        };
        profile: {
          email?: string;
          username?: string;
          displayName?: string;
          avatar?: string;
          bio?: string;
          website?: string;
          verified?: boolean;
          stats?: {
            [k: string]: number;
          };
        } | null;
        addons: {
          code: string;
          type: 'recurring' | 'one_time';
          quantity: number;
          nextQuantity?: number;
          createdAt: string;
          updatedAt: string;
        }[];
        createdAt: string;
        /** With `include=balance` */
        balance?: {
          account: string;
          plan: string;
          allowance: string | null;
          balance: string | null;
          available: string | null;
          held: string;
          debt: string;
          used: string;
          period: {
            start: string;
            end: string;
          };
          pools: {
            recurring: {
              available: string;
              held: string;
              used: string;
            };
            rollover: {
              available: string;
              held: string;
              used: string;
            };
            bonus: {
              available: string;
              held: string;
              used: string;
            };
            topUp: {
              available: string;
              held: string;
              used: string;
            };
          };
          counters: {
            [k: string]: {
              used: number;
              limit: number | null;
            };
          };
          caps?: {
            cap: string;
            per: string;
            /** Open holds are not in it */
            used: string;
            /** null until a spend opens the window */
            resetsAt: string | null;
          }[];
          overage?: {
            /** The debt that will be billed when the period ends */
            used: string;
            limit: string | null;
            price: string;
            amountDue: string;
            currency: string;
          };
        };
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/accounts': {
    body: {
      id: string;
      plan?: string;
      name?: string | null;
      timeZone?: string;
      periodAnchor?: string;
      lowBalance?: (string | number) | null;
      /** A markup or a discount on all its work */
      multiplier?: (string | number) | null;
      /** The limit of every member who has none of their own */
      memberLimit?: (string | number) | null;
      stripeCustomer?: string | null;
      /** It starts once the customer has saved a card */
      autoTopUp?: {
        below: string | number;
        pack: string;
        maxPerPeriod: number;
      } | null;
    };
    response: {
      id: string;
      name: string | null;
      plan: string;
      scheduledPlan: string | null;
      timeZone: string;
      periodAnchor: string;
      lowBalance: string | null;
      suspended: boolean;
      /** Multiplies the price of all its work */
      multiplier?: string | null;
      /** The limit of every member who has none of their own */
      memberLimit?: string | null;
      trialEndsAt?: string;
      closed?: boolean;
      stripeCustomer?: string;
      autoTopUp?: {
        below: string;
        pack: string;
        maxPerPeriod: number;
      };
      profile: {
        email?: string;
        username?: string;
        displayName?: string;
        avatar?: string;
        bio?: string;
        website?: string;
        verified?: boolean;
        stats?: {
          [k: string]: number;
        };
      } | null;
      addons: Routes['GET /v1/accounts']['response']['data'][0]['addons'][0][];
      createdAt: string;
    };
  };
  'POST /v1/accounts/lookup': {
    body: {
      ids: string[];
    };
    response: {
      now: string;
      results: {
        id: string;
        /** null if there is no such account */
        terms: {
          plan: string;
          multiplier?: string;
          closed: boolean;
          /** The present period, and the one before it if late usage may still belong there */
          periods: {
            start: string;
            counters: {
              [k: string]: number;
            };
          }[];
          /** The plans that may still price late usage, oldest first */
          pastPlans: {
            plan: string;
            until: string;
          }[];
        } | null;
        /** If there is none: the accounts whose ids differ by case or a final point */
        similar: string[];
      }[];
    };
  };
  'DELETE /v1/accounts/{account}': {
    response: Routes['POST /v1/accounts']['response'];
  };
  'GET /v1/accounts/{account}': {
    response: Routes['POST /v1/accounts']['response'];
  };
  'PATCH /v1/accounts/{account}': {
    body: {
      name?: string | null;
      lowBalance?: (string | number) | null;
      /** A markup or a discount on all its work */
      multiplier?: (string | number) | null;
      /** The limit of every member who has none of their own */
      memberLimit?: (string | number) | null;
      stripeCustomer?: string | null;
      /** It starts once the customer has saved a card */
      autoTopUp?: {
        below: string | number;
        pack: string;
        maxPerPeriod: number;
      } | null;
      suspended?: boolean;
      profile?: {
        email?: string | null;
        username?: string | null;
        displayName?: string | null;
        avatar?: string | null;
        bio?: string | null;
        website?: string | null;
        verified?: boolean | null;
        stats?: {
          [k: string]: number;
        } | null;
      } | null;
    };
    response: Routes['POST /v1/accounts']['response'];
  };
  'PUT /v1/accounts/{account}/addons/{code}': {
    body: {
      quantity: number;
    };
    response: Routes['POST /v1/accounts']['response'];
  };
  'DELETE /v1/accounts/{account}/auto-top-up': {
    response: Routes['DELETE /_meterbook/auto-top-up']['response'];
  };
  'GET /v1/accounts/{account}/auto-top-up': {
    response: Routes['DELETE /_meterbook/auto-top-up']['response'];
  };
  'PUT /v1/accounts/{account}/auto-top-up': {
    body: {
      below: string | number;
      pack: string;
      maxPerPeriod: number;
      /** Where Stripe sends the customer afterwards */
      returnUrl: string;
      /** Opens a checkout even if a card is saved */
      newCard?: boolean;
    };
    response: Routes['DELETE /_meterbook/auto-top-up']['response'];
  };
  'GET /v1/accounts/{account}/balance': {
    query: {
      /** A past instant */
      at?: string;
    };
    response: {
      account: string;
      plan: string;
      allowance: string | null;
      balance: string | null;
      available: string | null;
      held: string;
      debt: string;
      used: string;
      period: {
        start: string;
        end: string;
      };
      pools: {
        recurring: {
          available: string;
          held: string;
          used: string;
        };
        rollover: {
          available: string;
          held: string;
          used: string;
        };
        bonus: {
          available: string;
          held: string;
          used: string;
        };
        topUp: {
          available: string;
          held: string;
          used: string;
        };
      };
      counters: {
        [k: string]: {
          used: number;
          limit: number | null;
        };
      };
      caps?: {
        cap: string;
        per: string;
        /** Open holds are not in it */
        used: string;
        /** null until a spend opens the window */
        resetsAt: string | null;
      }[];
      overage?: {
        /** The debt that will be billed when the period ends */
        used: string;
        limit: string | null;
        price: string;
        amountDue: string;
        currency: string;
      };
    };
  };
  'POST /v1/accounts/{account}/charges': {
    body: {
      operation?: string;
      quantity?: number;
      usage?: {
        [k: string]: number | string;
      };
      dimensions?: {
        [k: string]: string;
      };
      /** The provider's own usage object, which is read into usage with the cache separate */
      modelUsage?: object;
      amount?: string | number;
      member?: string;
      description?: string;
      resource?: {
        type: string;
        id: string;
      };
      /** Any JSON object of up to 4 KiB */
      metadata?: {
        [k: string]: unknown;
      };
    };
    response: {
      id: string;
      type: 'charge' | 'refund' | 'grant' | 'expiry' | 'revocation' | 'clawback' | 'overage';
      account: string;
      amount: string;
      balance: string | null;
      createdAt: string;
      member?: string;
      operation?: string;
      quantity?: number;
      usage?: {
        [k: string]: string;
      };
      dimensions?: {
        [k: string]: string;
      };
      catalogVersion?: number;
      description?: string;
      resource?: {
        type: string;
        id: string;
      };
      metadata?: {
        [k: string]: unknown;
      };
      hold?: string;
      charge?: string;
      grant?: string;
      pool?: 'recurring' | 'rollover' | 'bonus' | 'topUp';
      purchase?: string;
      /** History or use under an unlimited plan, or a change to that */
      free?: true;
      time?: string;
      /** The account's own, if it had one */
      multiplier?: string;
      /** What overage comes to in money */
      amountDue?: string;
      currency?: string;
      /** Past usage that was imported for the reports */
      history?: true;
      correction?: 'void' | 'reprice';
      /** The price that a repricing gave its charge */
      cost?: string;
      /** The id of the key that asked for it. Charges have none. */
      actor?: string;
    };
  };
  'POST /v1/accounts/{account}/charges/{charge}/refunds': {
    body: {
      /** By default, the rest */
      amount?: string | number;
      description?: string;
    };
    response: Routes['POST /v1/accounts/{account}/charges']['response'];
  };
  'GET /v1/accounts/{account}/events': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      data: {
        version: number;
        type: string;
        data: {
          [k: string]: unknown;
        };
        recordedAt: string;
        hash: string;
      }[];
      nextCursor: string | null;
    };
  };
  'GET /v1/accounts/{account}/grants': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      data: {
        id: string;
        pool: 'recurring' | 'rollover' | 'bonus' | 'topUp';
        amount: string;
        remaining: string;
        held: string;
        status: 'live' | 'used' | 'expired' | 'revoked';
        priority: number;
        expiresAt: string | null;
        description: string | null;
        createdAt: string;
        /** The id of the key that made it */
        actor?: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/accounts/{account}/grants': {
    body: {
      amount: string | number;
      /** Default: "topUp". */
      pool?: 'topUp' | 'bonus';
      expiresAt?: string | null;
      /** The lowest is spent first */
      priority?: number;
      description?: string;
    };
    response: Routes['GET /v1/accounts/{account}/grants']['response']['data'][0];
  };
  'POST /v1/accounts/{account}/grants/{grant}/revoke': {
    body: Record<string, never>;
    response: Routes['GET /v1/accounts/{account}/grants']['response']['data'][0];
  };
  'GET /v1/accounts/{account}/holds': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      status?: 'open';
    };
    response: {
      data: {
        id: string;
        amount: string;
        status: 'open' | 'captured' | 'released' | 'expired';
        expiresAt: string;
        available: string | null;
        plan: string;
        priority: string;
        operation: string | null;
        member: string | null;
        createdAt: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/accounts/{account}/holds': {
    body: {
      operation?: string;
      quantity?: number;
      usage?: {
        [k: string]: number | string;
      };
      dimensions?: {
        [k: string]: string;
      };
      /** The provider's own usage object, which is read into usage with the cache separate */
      modelUsage?: object;
      amount?: string | number;
      member?: string;
      description?: string;
      resource?: {
        type: string;
        id: string;
      };
      /** Any JSON object of up to 4 KiB */
      metadata?: {
        [k: string]: unknown;
      };
      /** Default: 300. */
      ttlSeconds?: number;
      /** Holds this much, or all that may still be spent if that is less */
      reserve?: string | number;
    };
    response: Routes['GET /v1/accounts/{account}/holds']['response']['data'][0];
  };
  'POST /v1/accounts/{account}/holds/{hold}/capture': {
    body: {
      quantity?: number;
      usage?: {
        [k: string]: number | string;
      };
      dimensions?: {
        [k: string]: string;
      };
      /** The provider's own usage object, which is read into usage with the cache separate */
      modelUsage?: object;
      amount?: string | number;
      member?: string;
      description?: string;
      resource?: {
        type: string;
        id: string;
      };
      /** Any JSON object of up to 4 KiB */
      metadata?: {
        [k: string]: unknown;
      };
    };
    response: Routes['POST /v1/accounts/{account}/charges']['response'];
  };
  'POST /v1/accounts/{account}/holds/{hold}/extend': {
    body: {
      /** From now */
      ttlSeconds: number;
    };
    response: Routes['GET /v1/accounts/{account}/holds']['response']['data'][0];
  };
  'POST /v1/accounts/{account}/holds/{hold}/release': {
    body: Record<string, never>;
    response: Routes['GET /v1/accounts/{account}/holds']['response']['data'][0];
  };
  'GET /v1/accounts/{account}/members': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      data: {
        id: string;
        limit: string | null;
        used: string;
        caps?: {
          cap: string;
          per: string;
          /** Open holds are not in it */
          used: string;
          /** null until a spend opens the window */
          resetsAt: string | null;
        }[];
        profile: {
          email?: string;
          username?: string;
          displayName?: string;
          avatar?: string;
          bio?: string;
          website?: string;
          verified?: boolean;
          stats?: {
            [k: string]: number;
          };
        } | null;
      }[];
      nextCursor: string | null;
    };
  };
  'PUT /v1/accounts/{account}/members/{member}': {
    body: {
      limit?: (string | number) | null;
      profile?: {
        email?: string | null;
        username?: string | null;
        displayName?: string | null;
        avatar?: string | null;
        bio?: string | null;
        website?: string | null;
        verified?: boolean | null;
        stats?: {
          [k: string]: number;
        } | null;
      } | null;
    };
    response: {
      id: string;
      limit: string | null;
      used: string;
      caps?: {
        cap: string;
        per: string;
        /** Open holds are not in it */
        used: string;
        /** null until a spend opens the window */
        resetsAt: string | null;
      }[];
      profile: {
        email?: string;
        username?: string;
        displayName?: string;
        avatar?: string;
        bio?: string;
        website?: string;
        verified?: boolean;
        stats?: {
          [k: string]: number;
        };
      } | null;
    };
  };
  'POST /v1/accounts/{account}/plan': {
    body: {
      plan: string;
      at?: 'now' | 'period_end';
      /** Ends the period now, and starts a whole one: for a new payment */
      restartPeriod?: boolean;
    };
    response: Routes['POST /v1/accounts']['response'];
  };
  'POST /v1/accounts/{account}/stripe-portal': {
    body: {
      /** Where Stripe sends the customer afterwards */
      returnUrl: string;
    };
    response: {
      url: string;
    };
  };
  'DELETE /v1/accounts/{account}/subscription': {
    response: Routes['DELETE /_meterbook/subscription']['response'];
  };
  'GET /v1/accounts/{account}/subscription': {
    response: Routes['DELETE /_meterbook/subscription']['response'];
  };
  'POST /v1/accounts/{account}/subscription': {
    body: {
      plan: string;
      /** Where Stripe sends the customer afterwards */
      returnUrl: string;
      /** If there is a subscription already, returns it unchanged and charges no card */
      checkoutOnly?: boolean;
    };
    response: Routes['DELETE /_meterbook/subscription']['response'];
  };
  'GET /v1/accounts/{account}/transactions': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      type?: 'charge' | 'refund' | 'grant' | 'expiry' | 'revocation' | 'clawback' | 'overage';
      /** Inclusive. A bare date starts in `timeZone` */
      from?: string;
      /** Exclusive. A bare date starts in `timeZone` */
      to?: string;
      /** An IANA name, or an offset such as +05:30; by default, UTC */
      timeZone?: string;
      /** What `from` and `to` apply to; by default `time`, or without one `createdAt` */
      rangeBy?: 'time' | 'createdAt';
      operation?: string;
      member?: string;
      /** Keeps the charges of usage events from there */
      source?: string;
      /**
       * CSV has every match, and no pages
       * Default: "json".
       */
      format?: 'json' | 'csv';
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
    response: {
      data: {
        id: string;
        type: 'charge' | 'refund' | 'grant' | 'expiry' | 'revocation' | 'clawback' | 'overage';
        account: string;
        amount: string;
        balance: string | null;
        createdAt: string;
        member?: string;
        operation?: string;
        quantity?: number;
        usage?: {
          [k: string]: string;
        };
        dimensions?: {
          [k: string]: string;
        };
        catalogVersion?: number;
        description?: string;
        resource?: {
          type: string;
          id: string;
        };
        metadata?: {
          [k: string]: unknown;
        };
        hold?: string;
        charge?: string;
        grant?: string;
        pool?: 'recurring' | 'rollover' | 'bonus' | 'topUp';
        purchase?: string;
        /** History or use under an unlimited plan, or a change to that */
        free?: true;
        time?: string;
        /** The account's own, if it had one */
        multiplier?: string;
        /** What overage comes to in money */
        amountDue?: string;
        currency?: string;
        /** Past usage that was imported for the reports */
        history?: true;
        correction?: 'void' | 'reprice';
        /** The price that a repricing gave its charge */
        cost?: string;
        /** The id of the key that asked for it. Charges have none. */
        actor?: string;
        /** The `source` of the usage event that made it */
        source?: string;
        /** The `id` of that event */
        eventId?: string;
      }[];
      nextCursor: string | null;
    };
  };
  'GET /v1/audit': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      account?: string;
      /** The id of a key */
      actor?: string;
    };
    response: {
      data: {
        at: string;
        /** The type of the credit event, or `CatalogPublished` */
        type: string;
        account: string | null;
        /** The id of the key; `null` if none asked, or none was recorded */
        actor: string | null;
        /** The event's place in its account, or the catalog's version */
        version: number;
        details: {
          [k: string]: string | number | null;
        };
      }[];
      nextCursor: string | null;
    };
  };
  'GET /v1/catalog': {
    query: {
      /** By default, the one in force */
      version?: number;
    };
    response: {
      version: number;
      effectiveAt: string;
      catalog: {
        [k: string]: unknown;
      };
      /** The id of the key that published it */
      actor?: string;
    };
  };
  'PUT /v1/catalog': {
    query: {
      /** Now or later */
      effectiveAt?: string;
      /** Keeps what the catalog lacks as retired, and fills in the ids that it leaves out */
      retireMissing?: string;
    };
    body: {
      /** An unknown account is opened on this plan. */
      defaultPlan?: string;
      /** Default: "USD". */
      currency?: string;
      customerApi?: {
        /** The scope that GET /v1/usage asks of a key. */
        usageScope?: string;
      };
      /** Things counted beside credits. */
      counters?: {
        [k: string]: {
          per: 'period' | 'lifetime';
          /** Shows the lifetime count in profiles, under this name. */
          stat?: string;
          /** Default: false. */
          retired?: boolean;
        };
      };
      /** Lowest tier first. */
      plans: {
        key: string;
        name: string;
        /** The plan code on the team routes. Default: the key. */
        code?: string;
        version?: string;
        /** Credits for each period; null is unlimited. */
        credits: (string | number) | null;
        /** Default: "month". */
        period?: 'day' | 'week' | 'month' | 'year';
        /** The most credits that roll over. */
        rolloverCap?: string | number;
        price?: string | number;
        features?: string[];
        rateLimit?: {
          perMinute?: number;
          perDay?: number;
        };
        /** The most holds that may be open at once. */
        concurrency?: number;
        priority?: string;
        /** The limit of each counter. */
        limits?: {
          [k: string]: number;
        };
        /** The threshold of the low-balance webhook. */
        lowBalance?: string | number;
        /**
         * Closes the team routes.
         * Default: false.
         */
        legacy?: boolean;
        /**
         * Takes no new accounts.
         * Default: false.
         */
        retired?: boolean;
        /** Multiplies the price of all work on this plan. */
        multiplier?: string | number;
        /** The most that the account may spend in a window. */
        caps?: {
          credits: string | number;
          per: string;
        }[];
        /** The most that each member may spend in a window. */
        memberCaps?: {
          credits: string | number;
          per: string;
        }[];
        /** Lets spending go into debt, which is billed. */
        overage?: {
          /** The most debt, in credits; null is no limit. */
          limit: (string | number) | null;
          /** For each credit, in the currency of the catalog. */
          price: string | number;
        };
        /** Gives the credits once, for a period of these days. */
        trial?: {
          days: number;
          /** The plan that follows the trial. */
          then: string;
        };
        /** The id of the Stripe price that pays for this plan. */
        stripePrice?: string;
      }[];
      operations: {
        /** Filled in for a first catalog, and by apply --retire-missing. Otherwise required. */
        id?: number;
        key: string;
        name: string;
        type: string;
        /** Groups usage statistics. Default: the type. */
        category?: string;
        /** The counter that rises by the quantity. */
        counter?: string;
        /** Credits for each unit of quantity. */
        cost?: string | number;
        /** Credits for measured usage, by its name. */
        rates?: {
          [k: string]: {
            credits: string | number;
            per?: number;
          };
        };
        /** Credits for each unit, by the period's count of the counter. */
        tiers?: {
          upTo?: number;
          cost: string | number;
        }[];
        /** The values allowed, the default first. */
        dimensions?: {
          [k: string]: string[];
        };
        /** The first match sets the price. */
        variants?: {
          /** A value, a prefix ending in *, or a list of those. */
          when?: {
            [k: string]: string | string[];
          };
          /** The usage that the work must exceed. */
          over?: {
            [k: string]: number;
          };
          /** Credits for each unit of quantity. */
          cost?: string | number;
          /** Credits for measured usage, by its name. */
          rates?: {
            [k: string]: {
              credits: string | number;
              per?: number;
            };
          };
          /** Credits for each unit, by the period's count of the counter. */
          tiers?: {
            upTo?: number;
            cost: string | number;
          }[];
        }[];
        /**
         * Takes the operation off the price lists.
         * Default: false.
         */
        retired?: boolean;
        /** Multiplies its price and those of its variants. */
        multiplier?: string | number;
      }[];
      packs?: {
        id: string;
        credits: string | number;
        bonus?: string | number;
        price: string | number;
      }[];
      addons?: {
        /** Filled in for a first catalog, and by apply --retire-missing. Otherwise required. */
        id?: number;
        code: string;
        name: string;
        type: 'recurring' | 'one_time';
        /** Credits for each unit of quantity. */
        credits: string | number;
        unitAmountInCents?: number;
        /** Default: false. */
        retired?: boolean;
        /** The plans that may have it. Default: all. */
        plans?: string[];
      }[];
      /** What the metering proxy charges for. */
      routes?: {
        method: 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS';
        path: string;
        /** What the call is charged as. Absent: it is free. */
        operation?: string;
        /** The route matches only if this field is present. */
        when?: string;
        /** The field that holds a number or a list, or a fixed quantity. */
        quantity?: number | string;
        /** The field that holds each dimension. */
        dimensions?: {
          [k: string]: string;
        };
        /** The scope that the key must have. */
        scope?: string;
        /** The model API whose responses hold the usage. The request's model is a dimension. */
        usage?: 'openai' | 'anthropic' | 'gemini';
        /** The credits to hold during a call, or all that are left if that is less. */
        reserve?: string | number;
      }[];
      /** What the proxy does with a path that has no route. */
      unlistedRoutes?: 'forward' | 'refuse';
      /** How late a usage event may arrive and still count at its own time. */
      lateUsageHours?: number;
      /** The name and colour of the billing page. */
      product?: {
        name?: string;
        color?: string;
      };
    };
    response: {
      version: number;
      effectiveAt: string;
      catalog: {
        [k: string]: unknown;
      };
      /** The id of the key that published it */
      actor?: string;
    };
  };
  'POST /v1/catalog/preview': {
    query: {
      /** Inclusive; by default, the beginning */
      from?: string;
      /** Exclusive */
      to?: string;
    };
    body: Routes['PUT /v1/catalog']['body'];
    response: {
      total: {
        before: string;
        after: string;
        /** Charges that the draft cannot price, at their old cost */
        unpriced?: number;
      };
      rows: {
        before: string;
        after: string;
        /** Charges that the draft cannot price, at their old cost */
        unpriced?: number;
        account: string;
        operation: string | null;
        count: number;
      }[];
    };
  };
  'GET /v1/catalog/versions': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      data: {
        version: number;
        effectiveAt: string;
        catalog: {
          [k: string]: unknown;
        };
        /** The id of the key that published it */
        actor?: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/charges': {
    body: {
      account: string;
      idempotencyKey: string;
      operation?: string;
      quantity?: number;
      usage?: {
        [k: string]: number | string;
      };
      dimensions?: {
        [k: string]: string;
      };
      /** The provider's own usage object, which is read into usage with the cache separate */
      modelUsage?: object;
      amount?: string | number;
      member?: string;
      description?: string;
      resource?: {
        type: string;
        id: string;
      };
      /** Any JSON object of up to 4 KiB */
      metadata?: {
        [k: string]: unknown;
      };
    }[];
    response: {
      results: {
        status: number;
        transaction?: Routes['POST /v1/accounts/{account}/charges']['response'];
        available?: string | null;
        replayed?: boolean;
        error?: {
          code: string;
          message: string;
          details?: {
            [k: string]: unknown;
          };
        };
      }[];
    };
  };
  'POST /v1/corrections': {
    body: {
      type: 'void' | 'reprice';
      /** Inclusive */
      from: string;
      /** Exclusive */
      to: string;
      /** An IANA name, or an offset such as +05:30; by default, UTC */
      timeZone?: string;
      /** Customers see it, as each transaction's description */
      reason: string;
      account?: string;
      operation?: string;
      /** The `source` of usage events */
      source?: string;
      /** Says what would happen, and changes nothing */
      dryRun?: boolean;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      /** How many charges it changed */
      charges: number;
      /** The net change to balances */
      credits: string;
      /** What it gave nothing for, because it would have expired */
      expired: string;
      /** The charges that a repricing leaves alone */
      skipped: {
        plain: number;
        tiered: number;
        unpriced: number;
      };
      /** How many charges it looked at, whatever their source */
      examined: number;
      /** On the first page: about how many all pages will look at */
      estimate?: number;
      /** Send the request again with it, until it is `null` */
      nextCursor: string | null;
    };
  };
  'GET /v1/credits/operations': {
    query: {
      teamId?: string;
    };
    response: {
      response: {
        operations: {
          id: number;
          featureName: string;
          featureType: string;
          cost: number;
          metering?: 'usage';
        }[];
      };
    };
  };
  'GET /v1/credits/subscription-info': {
    query: {
      teamId: string;
    };
    response: {
      response: {
        id: number | string;
        planCode: string;
        planVersion: string;
        currentPeriodStartedAt: string;
        currentPeriodEndsAt: string;
        addons: {
          id: number;
          code: string;
          name: string;
          type: 'recurring' | 'one_time';
          quantity: number;
          unitAmountInCents: number;
          createdAt: string;
          updatedAt: string;
        }[];
        creditBalance: {
          /** 2147483647 is unlimited */
          availableRecurringCredits: number;
          availableRollingCredits: number;
          availableTopUpCredits: number;
          lockedRecurringCredits: number;
          lockedRollingCredits: number;
          lockedTopUpCredits: number;
          /** 2147483647 is unlimited */
          totalAvailableCredits: number;
          totalLockedCredits: number;
          consumedRecurringCredits: number;
          consumedRollingCredits: number;
          consumedTopUpCredits: number;
          totalConsumedCredits: number;
          dailyConsumedCredits: number;
          creditsLimit: {
            /** 2147483647 is unlimited */
            recurringCredits: number;
            rollingCredits: number;
            topUpCredits: number;
          };
        };
      };
    };
  };
  'GET /v1/credits/team-consumption-report': {
    query: {
      teamId: string;
      startDate: string;
      endDate: string;
      userIds?: string;
      creditOperationIds?: string;
    };
    response: {
      response: {
        totalTeamConsumption: number;
        breakdownByUsers: {
          userId: (number | string) | null;
          totalUserConsumption: number;
          breakdownByFeatures: {
            featureName: string;
            featureType: string;
            credits: number;
          }[];
        }[];
      };
    };
  };
  'GET /v1/dead-letters': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
    };
    response: {
      data: {
        id: string;
        code: string;
        message: string;
        payload: unknown;
        receivedAt: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/dead-letters/retry': {
    body: {
      /** By default, all */
      ids?: string[];
    };
    response: {
      charged: number;
      remaining: number;
    };
  };
  'DELETE /v1/dead-letters/{id}': Record<string, never>;
  'POST /v1/events': {
    query: {
      /** Responds with 200 after the ledger's commit */
      wait?: string;
    };
    body:
      | {
          specversion: '1.0';
          id: string;
          source: string;
          /** The operation */
          type: string;
          /** The account */
          subject: string;
          /** When the work happened; by default, on arrival */
          time?: string | null;
          datacontenttype?: string | null;
          /** In place of `data`: its JSON, in Base64 */
          data_base64?: string | null;
          data?: {
            quantity?: number;
            usage?: {
              [k: string]: number | string;
            };
            dimensions?: {
              [k: string]: string;
            };
            /** The provider's own usage object, which is read into usage with the cache separate */
            modelUsage?: object;
            member?: string;
            description?: string;
            resource?: {
              type: string;
              id: string;
            };
            /** Any JSON object of up to 4 KiB */
            metadata?: {
              [k: string]: unknown;
            };
            hold?: string;
          } | null;
        }
      | {
          specversion: '1.0';
          id: string;
          source: string;
          /** The operation */
          type: string;
          /** The account */
          subject: string;
          /** When the work happened; by default, on arrival */
          time?: string | null;
          datacontenttype?: string | null;
          /** In place of `data`: its JSON, in Base64 */
          data_base64?: string | null;
          data?: {
            quantity?: number;
            usage?: {
              [k: string]: number | string;
            };
            dimensions?: {
              [k: string]: string;
            };
            /** The provider's own usage object, which is read into usage with the cache separate */
            modelUsage?: object;
            member?: string;
            description?: string;
            resource?: {
              type: string;
              id: string;
            };
            /** Any JSON object of up to 4 KiB */
            metadata?: {
              [k: string]: unknown;
            };
            hold?: string;
          } | null;
        }[];
    response:
      | {
          results: {
            id: string | null;
            status: 'charged' | 'duplicate' | 'rejected';
            amount?: string;
            code?: string;
            message?: string;
          }[];
        }
      | {
          accepted: number;
          rejected: {
            index: number;
            code: string;
            message: string;
          }[];
        };
  };
  'POST /v1/events/lookup': {
    body: {
      events: {
        /** The account */
        subject: string;
        source: string;
        id: string;
      }[];
    };
    response: {
      results: ({
        transaction: string;
        amount: string;
        /** Its own time, or its arrival if it had none */
        time: string;
        recordedAt: string;
        operation?: string;
        quantity?: number;
        usage?: {
          [k: string]: string;
        };
        dimensions?: {
          [k: string]: string;
        };
        member?: string;
        metadata?: {
          [k: string]: unknown;
        };
        catalogVersion?: number;
      } | null)[];
    };
  };
  'GET /v1/exports/accounts': {
    query: {
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
  };
  'POST /v1/imports/accounts': {
    query: {
      /** Says what would happen, and changes nothing */
      dryRun?: string;
    };
    body: {
      id: string;
      plan?: string;
      name?: string | null;
      timeZone?: string;
      periodAnchor?: string;
      /** Of this period's allowance */
      used?: string | number;
      topUp?: string | number;
      bonus?: string | number;
      debt?: string | number;
    }[];
    response: {
      results: {
        id: string | null;
        status: 'opened' | 'duplicate' | 'rejected';
        /** As the import left it; `null` under an unlimited plan */
        balance?: string | null;
        code?: string;
        message?: string;
      }[];
    };
  };
  'POST /v1/imports/history': {
    body:
      | {
          specversion: '1.0';
          id: string;
          source: string;
          /** The operation */
          type: string;
          /** The account */
          subject: string;
          /** When the work happened; by default, on arrival */
          time?: string | null;
          datacontenttype?: string | null;
          /** In place of `data`: its JSON, in Base64 */
          data_base64?: string | null;
          data?: {
            quantity?: number;
            usage?: {
              [k: string]: number | string;
            };
            dimensions?: {
              [k: string]: string;
            };
            /** The provider's own usage object, which is read into usage with the cache separate */
            modelUsage?: object;
            member?: string;
            description?: string;
            resource?: {
              type: string;
              id: string;
            };
            /** Any JSON object of up to 4 KiB */
            metadata?: {
              [k: string]: unknown;
            };
            hold?: string;
          } | null;
        }
      | {
          specversion: '1.0';
          id: string;
          source: string;
          /** The operation */
          type: string;
          /** The account */
          subject: string;
          /** When the work happened; by default, on arrival */
          time?: string | null;
          datacontenttype?: string | null;
          /** In place of `data`: its JSON, in Base64 */
          data_base64?: string | null;
          data?: {
            quantity?: number;
            usage?: {
              [k: string]: number | string;
            };
            dimensions?: {
              [k: string]: string;
            };
            /** The provider's own usage object, which is read into usage with the cache separate */
            modelUsage?: object;
            member?: string;
            description?: string;
            resource?: {
              type: string;
              id: string;
            };
            /** Any JSON object of up to 4 KiB */
            metadata?: {
              [k: string]: unknown;
            };
            hold?: string;
          } | null;
        }[];
    response: {
      results: {
        id: string | null;
        status: 'charged' | 'duplicate' | 'rejected';
        amount?: string;
        code?: string;
        message?: string;
      }[];
    };
  };
  'GET /v1/keys': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      account?: string;
      /** Lists the revoked keys in place of the live ones */
      revoked?: string;
    };
    response: {
      data: {
        id: string;
        role: 'admin' | 'viewer' | 'service' | 'customer';
        name: string | null;
        scopes: string[];
        account: string | null;
        member: string | null;
        createdAt: string;
        expiresAt?: string;
        revokedAt?: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/keys': {
    body: {
      role: 'admin' | 'viewer' | 'service' | 'customer';
      name?: string;
      scopes?: string[];
      account?: string;
      member?: string;
      /** From this instant the key is refused */
      expiresAt?: string;
    };
    response: {
      id: string;
      role: 'admin' | 'viewer' | 'service' | 'customer';
      name: string | null;
      scopes: string[];
      account: string | null;
      member: string | null;
      createdAt: string;
      expiresAt?: string;
      revokedAt?: string;
      /** Shown only this once */
      key: string;
    };
  };
  'GET /v1/keys/current': {
    response: {
      id: string;
      role: 'admin' | 'viewer' | 'service' | 'customer';
      scopes: string[];
      expiresAt?: string;
    };
  };
  'DELETE /v1/keys/{key}': Record<string, never>;
  'POST /v1/portal-sessions': {
    body: {
      account: string;
      /** Shows only this member's use, and sells nothing */
      member?: string;
      /** Where the page's link back to the product leads */
      returnUrl?: string;
      /** Default: 3600. */
      ttlSeconds?: number;
    };
    response: {
      /** Its fragment holds the token, so treat it as a secret */
      url: string;
      expiresAt: string;
    };
  };
  'GET /v1/purchases': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      account?: string;
      status?: 'pending' | 'completed' | 'failed' | 'expired' | 'refunded' | 'disputed';
      /** Inclusive; of `paidAt`, or without one of `createdAt` */
      from?: string;
      /** Exclusive */
      to?: string;
      /**
       * CSV has every match, and no pages
       * Default: "json".
       */
      format?: 'json' | 'csv';
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
    response: {
      data: {
        id: string;
        credits: string;
        bonus: string;
        price: string;
        currency: string;
        packId: string;
        status: 'pending' | 'completed' | 'failed' | 'expired' | 'refunded' | 'disputed';
        expiresAt: string;
        paidAt?: string;
        /** The latest failure, until the purchase is paid */
        error?: {
          code: string;
          message: string;
          details?: {
            [k: string]: unknown;
          };
        };
        account: string;
        /** The credits that refunds and disputes have taken back */
        takenBack: string;
        paymentMethod: 'stripe' | 'manual';
        /** The payment's id at Stripe */
        paymentIntent: string | null;
        /** With any tax */
        amountPaid?: string;
        /** Auto top-up made it */
        autoTopUp?: true;
        /** The id of the key that confirmed it */
        actor?: string;
        createdAt: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/purchases/{id}/confirm': {
    body: Record<string, never>;
    response: Routes['GET /v1/purchases']['response']['data'][0];
  };
  'POST /v1/quotes': {
    body: {
      operation: string;
      quantity?: number;
      usage?: {
        [k: string]: number | string;
      };
      dimensions?: {
        [k: string]: string;
      };
      /** The provider's own usage object, which is read into usage with the cache separate */
      modelUsage?: object;
      account?: string;
      at?: string;
    };
    response: {
      cost: string;
      catalogVersion: number;
      affordable?: boolean;
    };
  };
  'GET /v1/reports/consumption': {
    query: {
      /** Inclusive. A bare date starts in `timeZone` */
      from?: string;
      /** Exclusive. A bare date starts in `timeZone` */
      to?: string;
      /** An IANA name, or an offset such as +05:30; by default, UTC */
      timeZone?: string;
      account?: string;
      member?: string;
      operation?: string;
      /** A comma-separated choice of hour, day, month, account, member, operation, model, dimensions.NAME */
      groupBy?: string;
      /** Adds the summed `usage` */
      include?: 'usage';
      /** Default: "json". */
      format?: 'json' | 'csv';
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
    response: {
      total: {
        credits: string;
        count: number;
        /** With `include=usage` */
        usage?: {
          [k: string]: string;
        };
      };
      rows: {
        credits: string;
        count: number;
        /** With `include=usage` */
        usage?: {
          [k: string]: string;
        };
        hour?: string | null;
        day?: string | null;
        month?: string | null;
        account?: string | null;
        member?: string | null;
        operation?: string | null;
        model?: string | null;
        [k: string]: unknown;
      }[];
    };
  };
  'GET /v1/reports/requests': {
    query: {
      /** Inclusive; by default, the beginning */
      from?: string;
      /** Exclusive */
      to?: string;
      account?: string;
      /** Default: "json". */
      format?: 'json' | 'csv';
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
    response: {
      rows: {
        day: string;
        endpoint: string;
        requests: number;
        errors: number;
        averageMs: number;
      }[];
    };
  };
  'GET /v1/reports/statement': {
    query: {
      /** Inclusive. A bare date starts in `timeZone` */
      from?: string;
      /** Exclusive. A bare date starts in `timeZone` */
      to?: string;
      /** An IANA name, or an offset such as +05:30; by default, UTC */
      timeZone?: string;
      account?: string;
      /** Default: "json". */
      format?: 'json' | 'csv';
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
    response: {
      total: {
        opening: string;
        granted: string;
        charged: string;
        refunded: string;
        expired: string;
        revoked: string;
        clawedBack: string;
        overage: string;
        closing: string;
      };
      rows: {
        account: string;
        opening: string;
        granted: string;
        charged: string;
        refunded: string;
        expired: string;
        revoked: string;
        clawedBack: string;
        overage: string;
        closing: string;
      }[];
      /** The figures may still change */
      stale?: true;
    };
  };
  'POST /v1/requests': {
    body: {
      account: string;
      /** A path, or a route's pattern */
      endpoint: string;
      status: number;
      durationMs: number;
      /** By default, now; at most an hour ahead */
      time?: string;
    }[];
    response: {
      accepted: number;
    };
  };
  'GET /v1/status': {
    response: {
      /** Usage messages not yet charged; one may hold many events */
      pendingUsage: number;
      /** Credit events that the reports do not have yet */
      projectionLag: number;
      deadLetters: number;
    };
  };
  'GET /v1/transactions': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      account?: string;
      type?: 'charge' | 'refund' | 'grant' | 'expiry' | 'revocation' | 'clawback' | 'overage';
      /** Inclusive. A bare date starts in `timeZone` */
      from?: string;
      /** Exclusive. A bare date starts in `timeZone` */
      to?: string;
      /** An IANA name, or an offset such as +05:30; by default, UTC */
      timeZone?: string;
      /** What `from` and `to` apply to; by default `time`, or without one `createdAt` */
      rangeBy?: 'time' | 'createdAt';
      operation?: string;
      member?: string;
      /** Keeps the charges of usage events from there */
      source?: string;
      /**
       * CSV has every match, and no pages
       * Default: "json".
       */
      format?: 'json' | 'csv';
      /** Starts a CSV with the mark by which Excel knows UTF-8 */
      bom?: string;
    };
    response: {
      data: Routes['GET /v1/accounts/{account}/transactions']['response']['data'][0][];
      nextCursor: string | null;
    };
  };
  'GET /v1/user/credits/packs': {
    response: {
      data: {
        id: string;
        credits: number;
        bonus: number;
        price: number;
        currency: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/user/credits/purchase': {
    body: {
      packId: string;
      paymentMethod: 'stripe' | 'manual';
      /** Where Stripe sends the customer afterwards */
      returnUrl?: string;
    };
    response: {
      id: string;
      credits: number;
      bonus: number;
      price: number;
      currency: string;
      packId: string;
      paymentUrl?: string;
      status: 'pending' | 'completed' | 'failed' | 'expired' | 'refunded' | 'disputed';
      expiresAt: string;
      paidAt?: string;
      /** The latest failure, until the purchase is paid */
      error?: {
        code: string;
        message: string;
        details?: {
          [k: string]: unknown;
        };
      };
    };
  };
  'GET /v1/user/credits/purchase/{id}': {
    response: Routes['POST /v1/user/credits/purchase']['response'];
  };
  'GET /v1/webhooks': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      account?: string;
    };
    response: {
      data: {
        id: string;
        url: string;
        events: (
          | 'credits.low_balance'
          | 'credits.purchased'
          | 'tier.upgraded'
          | 'tier.downgraded'
          | 'usage.limit_approaching'
          | 'credits.exhausted'
          | 'period.closed'
          | 'topup.failed'
        )[];
        account: string | null;
        owner: 'operator' | 'customer';
        createdAt: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/webhooks': {
    body: {
      url: string;
      /** Default: ["credits.low_balance","credits.purchased","tier.upgraded","tier.downgraded","usage.limit_approaching"]. */
      events?: (
        | 'credits.low_balance'
        | 'credits.purchased'
        | 'tier.upgraded'
        | 'tier.downgraded'
        | 'usage.limit_approaching'
        | 'credits.exhausted'
        | 'period.closed'
        | 'topup.failed'
      )[];
      /** By default, every account */
      account?: string | null;
    };
    response: {
      id: string;
      url: string;
      events: (
        | 'credits.low_balance'
        | 'credits.purchased'
        | 'tier.upgraded'
        | 'tier.downgraded'
        | 'usage.limit_approaching'
        | 'credits.exhausted'
        | 'period.closed'
        | 'topup.failed'
      )[];
      account: string | null;
      owner: 'operator' | 'customer';
      createdAt: string;
      /** Shown only this once */
      secret: string;
    };
  };
  'DELETE /v1/webhooks/{id}': Record<string, never>;
  'GET /v1/webhooks/{id}/deliveries': {
    query: {
      /** Default: 50. */
      limit?: number;
      /** The `nextCursor` of the page before */
      cursor?: string;
      status?: 'pending' | 'succeeded' | 'failed';
    };
    response: {
      data: {
        /** Sent as `webhook-id` */
        id: string;
        event:
          | 'credits.low_balance'
          | 'credits.purchased'
          | 'tier.upgraded'
          | 'tier.downgraded'
          | 'usage.limit_approaching'
          | 'credits.exhausted'
          | 'period.closed'
          | 'topup.failed';
        account: string;
        payload: unknown;
        status: 'pending' | 'succeeded' | 'failed';
        attempts: number;
        lastAttempt: {
          at: string;
          status: number | null;
          error: string | null;
        } | null;
        nextAttemptAt: string | null;
        createdAt: string;
      }[];
      nextCursor: string | null;
    };
  };
  'POST /v1/webhooks/{id}/deliveries/{delivery}/retry': {
    body: Record<string, never>;
    response: Routes['GET /v1/webhooks/{id}/deliveries']['response']['data'][0];
  };
}
