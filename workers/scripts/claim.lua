-- Start a queued job. A duplicate message finds it in another state, and does nothing.
local id, lease = unpack(ARGV)
local job = key('job', id)
local status, lane, created_at = unpack(redis.call('HMGET', job, 'status', 'lane', 'created_at'))
if status ~= 'queued' then return nil end

local published = redis.call('ZSCORE', key('queued', lane), id)
if published then redis.call('ZADD', key('claimed'), 'GT', published, lane) end
redis.call('ZREM', key('queued', lane), id)
redis.call('ZADD', key('leases'), after(lease), id)
redis.call('HSET', job, 'status', 'running', 'started_at', after(0))
if redis.call('HINCRBY', job, 'attempts', 1) == 1 then observe('wait', created_at) end
return redis.call('HMGET', job, 'attempts', 'kind', 'request', 'seed')
