-- The API's verdicts on jobs that were stored unchecked: each id, and its problem if it has one.
for at = 1, #ARGV, 2 do
  local id, problem = ARGV[at], ARGV[at + 1]
  local status = redis.call('HGET', key('job', id), 'status')
  -- A claimed job too: the API's answer will call it failed, and its worker may yet give it back.
  if status == 'queued' or status == 'running' then
    redis.call('HDEL', key('job', id), 'unchecked')
    if problem ~= '' then finish(id, 'failed', 'error', problem) end
  end
end
