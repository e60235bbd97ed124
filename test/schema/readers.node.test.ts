import { bearerToken, readListQuery } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { failureOf } from '../support/requests.ts'

const rules = {
  sort: ['name', 'date'],
  filters: { age: (field) => field.int(), tag: (field) => field.string() },
}

describe('readListQuery', () => {
  it('has defaults for all', () => {
    expect(readListQuery('')).toEqual({
      page: 1,
      limit: 20,
      offset: 0,
      cursor: undefined,
      sort: [],
      filters: {},
    })
  })

  it('reads page, limit, cursor, sort and the filters that are not blank', () => {
    const request = new Request(
      'http://localhost/?page=3&limit=10&cursor=007&sort=-date,+name&filter[age]=7&filter[tag]=',
    )
    expect(readListQuery(request, rules)).toEqual({
      page: 3,
      limit: 10,
      offset: 20,
      cursor: '007',
      sort: [
        { key: 'date', descending: true },
        { key: 'name', descending: false },
      ],
      filters: { age: 7 },
    })
  })

  it('takes a blank sort for none', () => {
    expect(readListQuery('sort=', rules).sort).toEqual([])
  })

  it.each([
    ['page=0', 'page'],
    ['limit=101', 'limit'],
    ['sort=password', 'sort'],
    ['filter[constructor]=1', 'filter.constructor'],
    ['filter[age]=x', 'filter.age'],
    ['filter=x', 'filter'],
  ])('refuses %s', async (query, path) => {
    expect(await failureOf(() => readListQuery(query, rules))).toMatchObject({
      status: 422,
      issues: [{ path }],
    })
  })
})

it('reads a bearer token, whatever the case of the scheme, and no other credentials', () => {
  const tokenIn = (authorization) => bearerToken({ headers: new Headers({ authorization }) })
  expect(['Bearer a.b-c=', 'bearer  x', 'Basic x', 'Bearer'].map(tokenIn)).toEqual([
    'a.b-c=',
    'x',
    undefined,
    undefined,
  ])
})
