-- End an attempt. Returns whether its outcome was kept and, if asked to go on, the next claim.
local id, token, status, field, value, go_on, lease, newest_format = unpack(ARGV)
local job = key('job', id)
local worker = redis.call('HGET', job, 'worker')
local successor
if is_current(id, token) then
  observe('run', redis.call('HGET', job, 'started_at'))
  finish(id, status, field, value)
  -- A worker that was asked to stop is no longer among the ready ones.
  if go_on == '1' and tonumber(redis.call('ZSCORE', key('workers'), worker) or 0) > now then
    successor = receive()
    if successor then redis.call('HSET', job, 'successor', successor) end
  end
else
  -- Either the attempt was fenced off, or this is a repeat of its own commit.
  local stored = redis.call('HMGET', job, 'status', 'token', field, 'successor')
  if stored[1] ~= status or stored[2] ~= token or stored[3] ~= value then return {0} end
  successor = stored[4]
end
return {1, successor and claim(successor, worker, token, lease, newest_format) or nil}
