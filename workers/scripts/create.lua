-- Store one job, or a batch of them, whole or not at all.
local format, owner, batch, idempotency, fingerprint, room, most_bytes = unpack(ARGV, 1, 7)
local FIRST, WIDTH, BYTES_PER_JOB = 8, 7, 2000
local kind, id, lane = 'job', ARGV[FIRST], SINGLE
if batch ~= '' then kind, id, lane = 'batch', batch, BATCH end

-- The client sends a script again when it loses the reply.
local created_at = redis.call('HGET', key(kind, id), 'created_at')
if created_at then return {'created', id, created_at} end
if idempotency ~= '' then
  idempotency = key('idempotency', owner, idempotency)
  local earlier = redis.call('HMGET', idempotency, 'id', 'fingerprint')
  if earlier[1] then return {earlier[2] == fingerprint and 'repeated' or 'conflict', earlier[1]} end
end
local size = (#ARGV - FIRST + 1) / WIDTH
if redis.call('SCARD', key('unfinished', owner)) + size > tonumber(room) then return {'queue_full', ''} end

-- Stop short of the server's own limit: results need room, and past it no worker could start.
local memory = redis.call('INFO', 'memory')
local needed = tonumber(memory:match('used_memory:(%d+)')) + size * BYTES_PER_JOB
for _, limit in ipairs({tonumber(most_bytes), 0.8 * memory:match('maxmemory:(%d+)')}) do
  if limit > 0 and needed > limit then return {'store_full', ''} end
end

local ids = {}
for at = FIRST, #ARGV, WIDTH do
  local job_id, job_kind, request, seed, name, problem, checked = unpack(ARGV, at, at + WIDTH - 1)
  local job = key('job', job_id)
  redis.call('HSET', job, 'format', format, 'kind', job_kind, 'owner', owner, 'request', request,
    'seed', seed, 'attempts', 0, 'created_at', after(0))
  if name ~= '' then redis.call('HSET', job, 'name', name) end
  if checked == '0' then redis.call('HSET', job, 'unchecked', 1) end
  if batch ~= '' then redis.call('HSET', job, 'batch', batch) end
  redis.call('ZADD', key('jobs', owner), redis.call('INCR', key('sequence')), job_id)
  redis.call('SADD', key('unfinished', owner), job_id)
  enqueue(job_id, lane)
  if problem ~= '' then finish(job_id, 'failed', 'error', problem) else send(job_id, lane) end
  ids[#ids + 1] = job_id
end
if batch ~= '' then
  redis.call('HSET', key('batch', batch), 'format', format, 'owner', owner,
    'created_at', after(0), 'jobs', table.concat(ids, ','), 'kept', size)
end
if idempotency ~= '' then
  redis.call('HSET', idempotency, 'id', id, 'fingerprint', fingerprint)
  redis.call('HSET', key(kind, id), 'idempotency', idempotency)
end
return {'created', id, after(0)}
