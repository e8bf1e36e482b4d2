local id, attempt, lease, progress = unpack(ARGV)
if not is_current(id, attempt) then return 0 end
redis.call('ZADD', key('leases'), after(lease), id)
redis.call('HSET', key('job', id), 'progress', progress)
return 1
