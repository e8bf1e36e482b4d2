-- Put jobs that were claimed, but not begun, back at the head of their lane. It costs no attempt.
local token = ARGV[1]
for at = #ARGV, 2, -1 do
  local id, job = ARGV[at], key('job', ARGV[at])
  if is_current(id, token) then
    local lane = redis.call('HGET', job, 'lane')
    redis.call('HINCRBY', job, 'attempts', -1)
    redis.call('ZREM', key('leases'), id)
    enqueue(id, lane)
    redis.call('RPUSH', messages(lane), message(id, lane))
  end
end
