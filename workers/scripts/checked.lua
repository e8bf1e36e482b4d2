-- The API's verdicts on jobs that were stored unchecked: each id, and its problem if it has one.
for at = 1, #ARGV, 2 do
  local id, problem = ARGV[at], ARGV[at + 1]
  -- One that has left the queue is its worker's to check.
  if redis.call('HGET', key('job', id), 'status') == 'queued' then
    redis.call('HDEL', key('job', id), 'unchecked')
    if problem ~= '' then finish(id, 'failed', 'error', problem) end
  end
end
