-- Prepended to every script. Times are microseconds on the server's clock, kept as text
-- because Lua would print such numbers inexactly.
local function key(...) return 'curvecast:' .. table.concat({...}, ':') end

local clock = redis.call('TIME')
local now = clock[1] * 1000000 + clock[2]
local function after(seconds) return string.format('%.0f', now + seconds * 1000000) end

local function count(name, by) redis.call('HINCRBYFLOAT', key('stats'), name, by or 1) end

-- A histogram with bounds of 2^k seconds, for k from -7 to 12, and an overflow at 13.
local function observe(name, since)
  local seconds = math.max(now - since, 1) / 1000000
  count(name .. ':' .. math.min(13, math.max(-7, math.ceil(math.log(seconds) / math.log(2)))))
  count(name .. ':sum', string.format('%.6f', seconds))
end

local function enqueue(id, lane)
  redis.call('HSET', key('job', id), 'status', 'queued', 'lane', lane, 'progress', 0)
  redis.call('ZADD', key('queued', lane), after(0), id)
end

-- Start a queued job. A duplicate message finds it in another state, and does nothing.
local function claim(id, worker, token, lease, newest_format)
  local job = key('job', id)
  local status, lane, created_at, started_at =
    unpack(redis.call('HMGET', job, 'status', 'lane', 'created_at', 'started_at'))
  local function claimed()
    redis.call('ZADD', key('leases'), after(lease), id)
    local fields = redis.call('HMGET', job, 'kind', 'attempts', 'request', 'seed', 'unchecked')
    return {id, token, unpack(fields)}
  end
  -- The client sends a script again when it loses the reply.
  if status == 'running' and redis.call('HGET', job, 'token') == token then return claimed() end
  if status ~= 'queued' then return nil end
  if tonumber(redis.call('HGET', job, 'format')) > tonumber(newest_format) then return nil end

  -- Note how far the lane has been served. A job that was sent twice says nothing of that: its
  -- first message would make every job behind it look lost, and the resending would never end.
  if tonumber(redis.call('ZSCORE', key('queued', lane), id)) == tonumber(created_at) then
    redis.call('ZADD', key('claimed'), 'GT', created_at, lane)
  end
  redis.call('ZREM', key('queued', lane), id)
  redis.call('HSET', job, 'status', 'running', 'started_at', after(0), 'worker', worker, 'token', token)
  redis.call('HINCRBY', job, 'attempts', 1)
  if not started_at then observe('wait', created_at) end
  return claimed()
end

-- The fence: only the current claim of a running job may write. The attempt's number could not
-- tell, since a replica that was behind gives it out again.
local function is_current(id, token)
  local job = redis.call('HMGET', key('job', id), 'status', 'token')
  return job[1] == 'running' and job[2] == token
end

local function finish(id, status, field, value)
  local job = key('job', id)
  local kind, owner, lane = unpack(redis.call('HMGET', job, 'kind', 'owner', 'lane'))
  redis.call('HSET', job, 'status', status, 'finished_at', after(0))
  if field then redis.call('HSET', job, field, value) end
  if status == 'succeeded' then redis.call('HSET', job, 'progress', 1) end
  redis.call('ZREM', key('queued', lane), id)
  redis.call('ZREM', key('leases'), id)
  redis.call('SREM', key('unfinished', owner), id)
  redis.call('ZADD', key('ended'), after(0), id)
  count('ended:' .. kind .. ':' .. status)
  -- Only a hint to those who wait, so its refusal must not cut a script short.
  redis.pcall('PUBLISH', key('ended'), id)
end

local function cancel(id)
  local status = redis.call('HGET', key('job', id), 'status')
  if status == 'queued' or status == 'running' then finish(id, 'cancelled') end
end

local function forget(kind, id)
  local idempotency = redis.call('HGET', key(kind, id), 'idempotency')
  if idempotency then redis.call('DEL', idempotency) end
  redis.call('DEL', key(kind, id))
end

local function delete(id)
  local owner, batch = unpack(redis.call('HMGET', key('job', id), 'owner', 'batch'))
  cancel(id)
  redis.call('ZREM', key('ended'), id)
  if not owner then return end
  redis.call('ZREM', key('jobs', owner), id)
  forget('job', id)
  if batch and redis.call('HINCRBY', key('batch', batch), 'kept', -1) <= 0 then
    forget('batch', batch)
  end
end
