-- Cancel or delete those of the jobs that belong to the owner, and count them.
local action, owner = ARGV[1] == 'delete' and delete or cancel, ARGV[2]
local found = 0
for at = 3, #ARGV do
  if redis.call('HGET', key('job', ARGV[at]), 'owner') == owner then
    action(ARGV[at])
    found = found + 1
  end
end
return found
