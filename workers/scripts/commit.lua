local id, attempt, status, field, value = unpack(ARGV)
if not is_current(id, attempt) then return 0 end
observe('run', redis.call('HGET', key('job', id), 'started_at'))
finish(id, status, field, value)
return 1
