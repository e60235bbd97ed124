const hostIsNode20 = /\bnode\/v20\./.test(process.env.npm_config_user_agent ?? '')

/** The oldest supported Node: the one that NODE20 names, or the host's own. Without one, its tests are left out. */
export const NODE_20 = process.env.NODE20 || (hostIsNode20 ? process.env.npm_node_execpath : undefined)

/** For spreading into a list of runtimes. */
export const node20IfPresent = NODE_20 ? ['node20'] : []
