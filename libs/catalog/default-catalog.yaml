# What things cost and what each plan includes. YAML or JSON; an unknown field is an error.
# Only `plans` and `operations` are required. `currency` defaults to USD, and the other sections to empty.

defaultPlan: free # An unknown account is opened on this plan at its first use. Omit to refuse instead.
currency: USD
lateUsageHours: 24 # A usage event this late still belongs to the plan and the period of its time.

customerApi:
  usageScope: emails # The scope that GET /v1/usage asks of a key. Omit to ask none.

# Things counted beside credits. `per` is period or lifetime. `stat` shows the lifetime count in profiles.
counters:
  avatars: { per: period, stat: avatarsCreated }
  videos: { per: period, stat: videosGenerated }
  voiceClones: { per: lifetime, stat: voicesCloned }
  emailSends: { per: period }

# Lowest tier first: a move down the list is an upgrade. Only key, name and credits are required.
# Defaults: period month (or day, week, year), code = key, version v1, price 0, priority standard,
# no rollover, no limits. `legacy: true` closes the team routes; `retired: true` takes no new accounts.
plans:
  - key: free
    name: Free
    credits: 100
    rateLimit: { perMinute: 10, perDay: 1000 }
    concurrency: 1
    limits: { avatars: 20, videos: 2, voiceClones: 1, emailSends: 1000 }
    lowBalance: 10
  - key: starter
    name: Starter
    credits: 500
    price: 14.99
    rateLimit: { perMinute: 30, perDay: 10000 }
    concurrency: 2
    limits: { avatars: 200, videos: 40, voiceClones: 10, emailSends: 10000 }
    lowBalance: 50
  - key: pro
    name: Pro
    code: pro_monthly
    version: v2
    credits: 1000
    rolloverCap: 500
    price: 29.99
    features: [1000 credits a month, Unused credits roll over, High priority]
    rateLimit: { perMinute: 60, perDay: 50000 }
    concurrency: 5
    priority: high
    limits: { avatars: 1000, videos: 200, voiceClones: 50, emailSends: 50000 }
    lowBalance: 50
  - key: enterprise
    name: Enterprise
    code: enterprise_yearly
    credits: null # Unlimited.
    rateLimit: { perMinute: 300 }
    concurrency: 20
    priority: highest

# An operation has a fixed `cost` for each unit of quantity, or `rates` on measured usage (`per` defaults to 1).
# The first variant whose `when` matches the dimensions (and `plan` or `account`) replaces the cost or the rates.
# `dimensions` lists the values allowed, the default first. `retired: true` takes an operation off the price lists.
# `category` groups usage statistics and defaults to `type`. `counter` rises by the quantity.
operations:
  - { id: 1, key: image.generate, name: AI Image Generation, type: ai_generation, cost: 10 }
  - { id: 2, key: design.export, name: Design Export, type: export, cost: 5 }
  - { id: 3, key: video.export, name: Video Export, type: video_export, cost: 15 }
  - { id: 4, key: text.generate, name: AI Text Generation, type: ai_text, cost: 8 }
  - { id: 5, key: background.remove, name: Background Removal, type: background_removal, cost: 12 }
  - { id: 6, key: article.generate, name: Article generation, type: ai_text, cost: 40 }
  - { id: 7, key: social.generate, name: Social post generation, type: ai_text, cost: 9 }
  - { id: 8, key: keywords.research, name: Keyword research, type: research, cost: 8 }
  - { id: 9, key: illustration.generate, name: Illustration, type: ai_generation, cost: 6 }
  - {
      id: 10,
      key: video.generate,
      name: Video generation,
      type: ai_video,
      category: videos,
      counter: videos,
      cost: 25,
    }
  - id: 11
    key: avatar.generate
    name: Avatar generation
    type: ai_generation
    category: avatars
    counter: avatars
    cost: 2
    dimensions: { model: [flux, imagen3] }
    variants:
      - { when: { model: imagen3 }, cost: 5 }
  - {
      id: 12,
      key: voice.clone,
      name: Voice cloning,
      type: ai_audio,
      category: audio,
      counter: voiceClones,
      cost: 5,
    }
  - {
      id: 13,
      key: speech.generate,
      name: Speech generation,
      type: ai_audio,
      category: audio,
      rates: { seconds: { credits: 1 } },
    }
  - id: 14
    key: chat.complete
    name: Chat completion
    type: ai_text
    rates: &tokens
      input_tokens: { credits: 0.3, per: 1000 }
      output_tokens: { credits: 1.5, per: 1000 }
  - { id: 15, key: email.generate, name: Email generation, type: ai_email, rates: *tokens }
  - { id: 16, key: email.import, name: Email import, type: ai_email, rates: *tokens }
  - { id: 17, key: email.edit, name: AI email edit, type: ai_email, rates: *tokens }
  - { id: 18, key: email.send, name: Email delivery, type: delivery, counter: emailSends, cost: 0 }
  # These two pass the provider's bill through, at one credit to the cent.
  - {
      id: 19,
      key: image.search,
      name: Semantic image search,
      type: search,
      rates: { usd: { credits: 100 } },
    }
  - {
      id: 20,
      key: image.create,
      name: Image from a prompt,
      type: ai_generation,
      rates: { usd: { credits: 100 } },
    }
  - { id: 21, key: gif.render, name: GIF rendering, type: media, cost: 10 }
  - { id: 22, key: image.transform, name: Image transform, type: media, cost: 1 }
  - { id: 23, key: html.render, name: HTML to PNG, type: media, cost: 2 }
  - { id: 24, key: image.add, name: Add to image library, type: media, cost: 1 }

packs:
  - { id: pack_100, credits: 100, price: 9.99 }
  - { id: pack_500, credits: 500, bonus: 50, price: 49.99 }
  - { id: pack_1000, credits: 1000, bonus: 150, price: 89.99 }
  - { id: pack_5000, credits: 5000, bonus: 1000, price: 399.99 }

# `credits` is for each unit of quantity.
addons:
  - {
      id: 1,
      code: extra_credits,
      name: Extra Credits,
      type: recurring,
      credits: 1,
      unitAmountInCents: 5,
    }
  - {
      id: 2,
      code: launch_boost,
      name: Launch Boost,
      type: one_time,
      credits: 250,
      unitAmountInCents: 2000,
    }

# What the metering proxy charges for. The first match wins; a route with no operation is free.
# `when` needs that field to be present; `quantity` is a number or a list's length; `scope` is asked of the key.
routes:
  - { method: POST, path: /api/v1/articles/generate, operation: article.generate }
  - {
      method: POST,
      path: /api/v1/social/generate,
      operation: social.generate,
      quantity: body.platforms,
    }
  - {
      method: POST,
      path: /v1/avatars,
      operation: avatar.generate,
      dimensions: { model: body.model },
    }
  - { method: POST, path: /v1/emails, operation: email.generate, scope: emails }
  - { method: POST, path: /v1/emails/import, operation: email.import, scope: emails }
  - {
      method: PATCH,
      path: '/v1/emails/:emailId',
      operation: email.edit,
      when: body.prompt,
      scope: emails,
    }
  - { method: PATCH, path: '/v1/emails/:emailId', scope: emails }
  - { method: GET, path: /v1/brand/images, operation: image.search, when: query.q }
  - { method: POST, path: /v1/content/generate-image, operation: image.create }
  - { method: POST, path: /v1/content/gif, operation: gif.render }
  - { method: POST, path: /v1/content/transform, operation: image.transform }
  - { method: POST, path: /v1/content/html-to-png, operation: html.render }
  - { method: POST, path: /v1/content/add-image, operation: image.add }
