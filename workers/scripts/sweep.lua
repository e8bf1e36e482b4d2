-- Recover abandoned jobs and lost messages, and expire old results.
-- Returns the ids of the jobs that were sent again, and of those that ran out of attempts.
local most_attempts, problem, grace, keep = unpack(ARGV)
local AT_ONCE = 500
local resent, failed = {}, {}
local function due(set, before)
  return redis.call('ZRANGEBYSCORE', set, '-inf', before, 'LIMIT', 0, AT_ONCE)
end

for _, id in ipairs(due(key('leases'), after(0))) do
  redis.call('ZREM', key('leases'), id)
  local attempts, excused = unpack(redis.call('HMGET', key('job', id), 'attempts', 'excused'))
  if attempts and attempts - (excused or 0) >= tonumber(most_attempts) then
    finish(id, 'failed', 'error', problem)
    failed[#failed + 1] = id
  elseif attempts then
    enqueue(id, RECOVERED)
    send(id, RECOVERED)
    count('retries')
    resent[#resent + 1] = id
  end
end

-- A queued job has lost its message if its lane is empty, or has served a later job.
for _, lane in ipairs(LANES) do
  local before = after(-grace)
  if redis.call('LLEN', messages(lane)) > 0 then
    local served = redis.call('ZSCORE', key('claimed'), lane) or '0'
    if tonumber(served) < tonumber(before) then before = served end
  end
  for _, id in ipairs(due(key('queued', lane), '(' .. before)) do
    redis.call('ZADD', key('queued', lane), after(0), id)
    send(id, lane)
    count('republished')
    resent[#resent + 1] = id
  end
end

if tonumber(keep) > 0 then
  for _, id in ipairs(due(key('ended'), after(-keep))) do delete(id) end
end
return {resent, failed}
