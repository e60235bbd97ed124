import { formHandler } from 'partwise/html'
import { r2Sink } from 'partwise/r2'
import { z } from 'zod'

// A Worker with one form that has most of what a form can have.

const order = z.object({
  name: z.string().min(2).describe('As it should appear on the parcel'),
  email: z.email(),
  password: z.string().min(8),
  gift: z.boolean(),
  greeting: z.string().max(500).optional(),
  payment: z.discriminatedUnion('by', [
    z.object({ by: z.literal('card'), cardNumber: z.string().min(4) }),
    z.object({ by: z.literal('invoice'), days: z.int().min(7) }),
  ]),
  items: z.array(z.object({ product: z.string().min(1), quantity: z.int().min(1) })).min(1),
  country: z.string(),
  deliverOn: z.iso.date().optional(),
  extras: z.array(z.enum(['Insurance', 'Signature'])).default(['Signature']),
  artwork: z.file().mime('image/png').max(1024).optional(),
})

const ui = {
  title: 'Your order',
  submit: 'Place order',
  layout: [
    { group: 'About you', fields: ['name', { row: ['email', 'password'] }] },
    'items',
    'gift',
    'greeting',
    'payment',
    {
      tabs: [
        { title: 'Delivery', fields: [{ row: ['country', 'deliverOn'] }, 'extras'] },
        { title: 'Printing', fields: ['artwork'] },
      ],
    },
  ],
  fields: {
    greeting: { showIf: { field: 'gift', is: true } },
    'payment.by': { widget: 'radio' },
    'items.*': { label: 'Item', layout: [{ row: ['product', 'quantity'] }] },
    country: { options: 'countries' },
  },
}

// The first order at /slow is held from when /started answers until /finish is asked for.
const slow = { orders: 0, mayFinish: false }

async function until(holds) {
  while (!holds()) await scheduler.wait(10)
}

async function takeSlowly() {
  const message = `Order ${++slow.orders}`
  await until(() => slow.mayFinish)
  return { message }
}

export default {
  async fetch(request, env) {
    const { pathname } = new URL(request.url)
    if (pathname === '/started') await until(() => slow.orders > 0)
    if (pathname === '/finish') slow.mayFinish = true
    return formHandler(order, {
      secret: 'a secret for tests',
      ui,
      flash: pathname === '/flash',
      providers: {
        countries: async () => [
          { value: 'no', label: 'Norway' },
          { value: 'pt', label: 'Portugal' },
        ],
      },
      sink: r2Sink(env.UPLOADS),
      onSubmit: (data) => (pathname === '/slow' ? takeSlowly() : { data }),
    })(request)
  },
}
